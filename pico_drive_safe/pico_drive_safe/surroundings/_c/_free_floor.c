/* The twin of _free_floor.py's `free_ranges`. */

/* Whether any sector within `side` of each is set. */
static bool *any_around(const bool *mask, long count, long side) {
    bool *any = NEW(bool, count);
    long set = 0;
    for (long i = -side; i < side; i++) set += mask[modulo(i, count)];
    FOR(i, count) {
        set += mask[modulo(i + side, count)];
        any[i] = set > 0;
        set -= mask[modulo(i - side, count)];
    }
    return any;
}

KERNEL free_ranges(Object sectors, Bools has_answered, double dark_range_m) {
    Doubles read = GET(Doubles, sectors, ranges_m);
    Bools invalid = GET(Bools, sectors, invalid), shaded = GET(Bools, sectors, shaded);
    const long n = read.count, side = BRIDGED_SIDE;
    REQUIRE(n > 2 * side && invalid.count == n && shaded.count == n && has_answered.count == n);
    bool *silent = any_around(has_answered.at, n, MASKED_SIDE);
    FOR(i, n) silent[i] = !silent[i];
    bool *masked = any_around(silent, n, MASKED_SIDE);
    double *ranges = NEW(double, n);
    FOR(i, n) {
        if ((masked[i] && !has_answered.at[i]) || shaded.at[i] || isnan(read.at[i])) continue;
        if (isfinite(read.at[i])) ranges[i] = read.at[i] + BEHIND_HIT_M;
        else ranges[i] = invalid.at[i] ? lesser(SURE_RANGE_M, dark_range_m) : dark_range_m;
    }
    float *row = NEW(float, n + 4 * side), *widest = NEW(float, n + 2 * side);
    FOR(i, n + 4 * side) row[i] = ranges[modulo(i - 2 * side, n)];
    FOR(j, 2 * side + 1) FOR(i, n + 2 * side) widest[i] = row[i + j] > widest[i] ? row[i + j] : widest[i];
    FOR(i, n) {
        if (isfinite(read.at[i]) && !shaded.at[i]) continue;
        ranges[i] = INFINITY;
        FOR(j, 2 * side + 1) ranges[i] = lesser(ranges[i], widest[i + j]);
    }
    give_Doubles(ranges, n);
}
