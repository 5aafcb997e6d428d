/* The twins of costmap.py's functions. Distances are Borgefors's 5 × 5 chamfer, as in OpenCV. */

enum { cell = 1 << 16, diagonal = (int)(1.4 * cell + 0.5), knight = (int)(2.1969 * cell + 0.5), far = 2000 * cell };

static inline int32_t low(int32_t a, int32_t b) { return a < b ? a : b; }

/* A row takes what it can from the two rows before it, and then from along itself. */
WIDE
static void sweep(int32_t *restrict row, const int32_t *before, const int32_t *earlier, long width, long step) {
    FOR(i, width) {
        int32_t leaps = low(low(before[i - 2], before[i + 2]), low(earlier[i - 1], earlier[i + 1])) + knight;
        row[i] = low(low(row[i], leaps), low(before[i] + cell, low(before[i - 1], before[i + 1]) + diagonal));
    }
    int32_t last = far, *at = step > 0 ? row : row + width - 1;
    FOR(i, width) at[step * i] = last = low(at[step * i], last + cell);
}

WIDE
KERNEL distances(Bools mask, double step_m) {
    const long width = mask.columns, height = mask.rows, stride = width + 2;
    int32_t *all = NEW(int32_t, stride * (height + 5)), *first = all + 2 * stride + 2;
    FOR(i, stride * (height + 5)) all[i] = far;
    FOR(y, height) {
        int32_t *restrict row = first + y * stride;
        const uint8_t *marked = (uint8_t *)mask.at + y * width;
        FOR(i, width) row[i] = marked[i] ? 0 : far;
        sweep(row, row - stride, row - 2 * stride, width, 1);
    }
    float *restrict metres = give_shaped(NPY_FLOAT, 2, (npy_intp[]){height, width}), step = step_m;
    for (long y = height - 1; y >= 0; y--) {
        int32_t *row = first + y * stride;
        sweep(row, row + stride, row + 2 * stride, width, -1);
        FOR(i, width) metres[y * width + i] = (float)low(row[i], FARTHEST_CELLS * cell) / cell * step;
    }
}

WIDE
KERNEL coarsened(Singles clearance_m, Int8s cells, long block) {
    REQUIRE(block > 0 && cells.count == clearance_m.count && cells.rows % block == 0 && cells.columns % block == 0);
    const npy_intp shape[] = {cells.rows / block, cells.columns / block}, width = cells.columns;
    float *room_m = give_shaped(NPY_FLOAT, 2, shape), *restrict most = NEW(float, width);
    bool *free = give_shaped(NPY_BOOL, 2, shape);
    uint8_t *restrict any = NEW(uint8_t, width);
    FOR(y, shape[0]) {
        FOR(x, width) most[x] = -INFINITY, any[x] = 0;
        FOR(down, block) {
            const float *clearances = clearance_m.at + (y * block + down) * width;
            const int8_t *row = cells.at + (y * block + down) * width;
            FOR(x, width) most[x] = clearances[x] > most[x] ? clearances[x] : most[x];
            FOR(x, width) any[x] |= row[x] == FREE;
        }
        /* Each column takes in the next, until it holds its whole block. */
        FOR(right, block - 1) {
            FOR(x, width - 1) most[x] = most[x + 1] > most[x] ? most[x + 1] : most[x];
            FOR(x, width - 1) any[x] |= any[x + 1];
        }
        FOR(x, shape[1]) *room_m++ = most[x * block], *free++ = any[x * block];
    }
}
