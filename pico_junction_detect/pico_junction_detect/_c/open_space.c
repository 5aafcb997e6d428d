/* The twins of open_space.py's functions. */

KERNEL unshadowed(Doubles ranges, double radius, double reach) {
    const long n = ranges.count;
    long *edges = NEW(long, 3 * n + 2), depth = 0; /* three turns, so that no shadow needs to wrap */
    bool *free = NEW(bool, n);
    FOR(i, n) {
        double range = isnan(ranges.at[i]) ? M_SQRT2 * radius : ranges.at[i];
        free[i] = true;
        if (!(range < reach)) continue;
        double shadow = range < M_SQRT2 * radius ? acos(lesser(range / (2 * radius), 1)) : asin(lesser(radius / range, 1));
        REQUIRE(0 <= shadow && shadow <= M_PI);
        long half = ceil(shadow * (n / TAU));
        edges[n + i - half]++, edges[n + i + half + 1]--;
    }
    FOR(i, 3 * n) if (depth += edges[i]) free[i % n] = false;
    give_Bools(free, n);
}

KERNEL lone_things(Object scan, double widest_m, bool on_both_sides) {
    Doubles ranges = GET(Doubles, scan, ranges_m);
    Points places = GET(Points, scan, points);
    const long n = ranges.count;
    long *beams = NEW(long, n), count = 0;
    bool *lone = NEW(bool, n);
    FOR(i, n) if (isfinite(ranges.at[i])) beams[count++] = i;
    REQUIRE(count == places.count);
    for (long first = 0, last = 0; first < count; first = ++last) {
        double nearest = ranges.at[beams[first]];
        while (last + 1 < count && !(length(places.at[last + 1] - places.at[last]) > CLUSTER_GAP_M))
            nearest = lesser(nearest, ranges.at[beams[++last]]);
        double right = ranges.at[modulo(beams[first] - 1, n)], left = ranges.at[modulo(beams[last] + 1, n)];
        double beyond = on_both_sides ? lesser(right, left) : fmax(right, left);
        if (length(places.at[last] - places.at[first]) < widest_m && nearest > NEAREST_PERSON_M && beyond > nearest + widest_m)
            for (long i = first; i <= last; i++) lone[beams[i]] = true;
    }
    give_Bools(lone, n);
}
