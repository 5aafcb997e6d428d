/* The twin of _repeats.py's `_repeated_arcs`. */

KERNEL repeated_arcs(Doubles before, Object scan) {
    Doubles ranges = GET(Doubles, scan, ranges_m), bearings = GET(Doubles, scan, bearings_rad);
    const long n = ranges.count;
    if (before.count != n || n < 2 * FEWEST_BEAMS) return;
    REQUIRE(bearings.count == n);
    double step_rad = (bearings.at[n - 1] - bearings.at[0]) / n, *now = ranges.at;
    long width = more(lrint(ARC_RAD / step_rad), FEWEST_BEAMS), *told = NEW(long, n);
    for (long i = 1; i < n; i++) told[i] = told[i - 1] + (now[i] == before.at[i] && now[i] != now[i - 1] && now[i] < FAR_M);
    if (4 * told[n - 1] < width || width >= n - 1) return;
    long *changed = NEW(long, n);
    for (long i = 1; i < n; i++) changed[i] = changed[i - 1] + (now[i] != before.at[i] && isfinite(now[i]) && isfinite(before.at[i]));
    bool *arcs = NEW(bool, n);
    for (long i = 1; i + width < n; i++) arcs[i - 1] = changed[i + width] == changed[i] && 4 * (told[i + width] - told[i]) >= width;
    give_Bools(arcs, n - 1 - width);
}
