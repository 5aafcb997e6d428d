/* The twin of scale.py's `_ridge`. */

KERNEL ridge(Singles clearance_m, double step_m) {
    const long rows = clearance_m.rows, width = clearance_m.columns, reach = RIDGE_STEPS;
    const long ways[4][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}};
    uint8_t *found = give_shaped(NPY_BOOL, 2, (npy_intp[]){rows, width});
    memset(found, 0, clearance_m.count);
    FOR(way, 4) {
        long down = ways[way][0], right = ways[way][1], next = down * width + right, rim = reach * labs(right);
        float drop_m = RIDGE_SLOPE * reach * step_m * hypot(down, right);
        for (long y = reach * down; y < rows - reach * down; y++) {
            const float *at = clearance_m.at + y * width;
            uint8_t *restrict row = found + y * width;
            for (long x = rim; x < width - rim; x++)
                row[x] |= (at[x] >= at[x + next]) & (at[x] > at[x - next]) &
                          ((at[x + reach * next] + at[x - reach * next]) / 2 <= at[x] - drop_m);
        }
    }
}
