/* The twins of smoothing.py's functions. */

KERNEL valid_beams(Doubles bearings, Doubles ranges) {
    REQUIRE(bearings.count == ranges.count);
    double *rad = NEW(double, ranges.count), *m = NEW(double, ranges.count);
    long count = 0;
    bool any_without_return = false;
    FOR(i, ranges.count) {
        if (ranges.at[i] > 0) rad[count] = bearings.at[i], m[count++] = ranges.at[i];
        any_without_return |= ranges.at[i] == INFINITY;
    }
    give_Doubles(rad, count), give_Doubles(m, count), give_bool(any_without_return);
}

KERNEL step_rad(Doubles bearings, double resolution_rad) {
    REQUIRE(bearings.count >= 2);
    double least = INFINITY, sum = 0, *at = bearings.at;
    FOR(i, bearings.count - 1) least = lesser(least, at[i + 1] - at[i]);
    FOR(i, bearings.count - 1) sum += lesser(at[i + 1] - at[i], 4 * least + resolution_rad);
    give_double(sum / (bearings.count - 1));
}
