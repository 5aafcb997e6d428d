/* The twins of hall_detection.py's functions. */

KERNEL in_view(Object scan, double yaw, Doubles ends_m, Doubles middles_m, double half_width_m) {
    Doubles bearings = GET(Doubles, scan, bearings_rad), ranges = GET(Doubles, scan, ranges_m);
    REQUIRE(bearings.count == ranges.count && ends_m.count == middles_m.count);
    double first = 0, last = 0;
    FOR(i, ranges.count) if (ranges.at[i] > 0) first = lesser(first, bearings.at[i]), last = greater(last, bearings.at[i]);
    bool *seen = NEW(bool, ends_m.count);
    FOR(i, ends_m.count) {
        double right = wrap(yaw + atan2(middles_m.at[i] - half_width_m, ends_m.at[i] / 2));
        double left = wrap(yaw + atan2(middles_m.at[i] + half_width_m, ends_m.at[i] / 2));
        seen[i] = first <= lesser(right, left) && greater(right, left) <= last;
    }
    give_Bools(seen, ends_m.count);
}

KERNEL free_lengths_m(Doubles along, Doubles across, Doubles middles_m, double half_width_m) {
    REQUIRE(along.count == across.count);
    const long n = middles_m.count;
    double *lengths_m = NEW(double, 2 * n); /* forwards, and then backwards */
    FOR(j, 2 * n) lengths_m[j] = INFINITY;
    FOR(i, along.count) {
        double *way = lengths_m + (along.at[i] < 0) * n, end_m = fabs(along.at[i]);
        FOR(j, n) way[j] = fabs(across.at[i] - middles_m.at[j]) < half_width_m && end_m < way[j] ? end_m : way[j];
    }
    FOR(j, 2 * n) if (lengths_m[j] == INFINITY) lengths_m[j] = 0;
    give_Doubles(lengths_m, n), give_Doubles(lengths_m + n, n);
}
