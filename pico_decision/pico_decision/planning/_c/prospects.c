/* The twin of prospects.py's `_shares`. */

enum { framed = SIDE + 2 }; /* the square round a frontier, with a rim that is never ground */

/* Mark the part of the square that is joined to its middle, and is live or not as that is. */
static void flood(uint8_t *joined, Bools live, long column, long row) {
    uint8_t open[framed * framed] = {0};
    int queue[SIDE * SIDE], count = 0, middle = framed * framed / 2;
    bool wanted = live.at[row * live.columns + column];
    FOR(down, SIDE) FOR(right, SIDE) {
        long x = column - REACH_STEPS + right, y = row - REACH_STEPS + down;
        bool is_live = 0 <= x && x < live.columns && 0 <= y && y < live.rows && live.at[y * live.columns + x];
        open[(down + 1) * framed + right + 1] = is_live == wanted;
    }
    open[queue[count++] = middle] = 2;
    for (int done = 0; done < count; done++)
        for (int down = -framed; down <= framed; down += framed)
            for (int cell = queue[done] + down - 1; cell <= queue[done] + down + 1; cell++)
                if (open[cell] == 1) open[queue[count++] = cell] = 2;
    FOR(down, SIDE) FOR(right, SIDE) joined[down * SIDE + right] = open[(down + 1) * framed + right + 1] == 2;
}

KERNEL shares(Bools live, Indices frontiers, Indices corners, Singles claim) {
    REQUIRE(corners.count == 4 && claim.count == SIDE * SIDE);
    const long count = frontiers.count / 2, width = live.columns + 2 * REACH_STEPS;
    const npy_intp *box = corners.at;
    uint8_t *joined = NEW(uint8_t, count * SIDE * SIDE);
    float *claimed = NEW(float, width * (live.rows + 2 * REACH_STEPS)), *cells = NEW(float, count);
    FOR(i, count) {
        long column = frontiers.at[2 * i], row = frontiers.at[2 * i + 1];
        REQUIRE(0 <= column && column < live.columns && 0 <= row && row < live.rows);
        uint8_t *own = joined + i * SIDE * SIDE;
        flood(own, live, column, row);
        FOR(y, SIDE) FOR(x, SIDE) claimed[(row + y) * width + column + x] += own[y * SIDE + x] * claim.at[y * SIDE + x];
    }
    FOR(i, count) {
        long column = frontiers.at[2 * i], row = frontiers.at[2 * i + 1];
        long left = fewer(box[0], box[2]) + REACH_STEPS - column, right = more(box[0], box[2]) + REACH_STEPS - column;
        long low = fewer(box[1], box[3]) + REACH_STEPS - row, high = more(box[1], box[3]) + REACH_STEPS - row;
        float sums[SIDE] = {0};
        for (long y = more(low, 0); y <= fewer(high, SIDE - 1); y++)
            for (long x = more(left, 0); x <= fewer(right, SIDE - 1); x++)
                sums[x] += joined[(i * SIDE + y) * SIDE + x] * claim.at[y * SIDE + x] /
                           (claimed[(row + y) * width + column + x] + (float)UNCLAIMED);
        FOR(x, SIDE) cells[i] += sums[x];
    }
    give_Singles(cells, count);
}
