/* The twins of moving_average.py's functions. */

static inline double mean(const double *sums, long beam, long room, double half_width) {
    long half = lesser(room, half_width);
    return (sums[beam + half + 1] - sums[beam - half]) / (2 * half + 1);
}

KERNEL averaged(Doubles nearness, Bools jumps, double step_rad, Object settings) {
    const long n = nearness.count;
    REQUIRE(jumps.count == n - 1 && step_rad > 0);
    double near = GET(double, settings, near_window_rad) / step_rad / 2, far = GET(double, settings, far_window_rad) / step_rad / 2;
    double far_m = GET(double, settings, far_m), shift_m = GET(double, settings, corner_shift_m);
    REQUIRE(near >= 0 && far >= 0);
    double *sums = NEW(double, n + 1), *smooth = NEW(double, n);
    FOR(i, n) sums[i + 1] = sums[i] + nearness.at[i];
    for (long first = 0, last = 0; first < n; first = ++last) {
        while (last < n - 1 && !jumps.at[last]) last++;
        for (long i = first; i <= last; i++) {
            long room = fewer(i - first, last - i);
            double wide = mean(sums, i, room, near + (far - near) / (nearness.at[i] * far_m > 1 ? nearness.at[i] * far_m : 1));
            double narrow = mean(sums, i, room, lesser(CORNER_WINDOW_RAD / step_rad / 2, near));
            double shift = shift_m * narrow * narrow;
            smooth[i] = lesser(greater(wide, narrow - shift), narrow + shift);
        }
    }
    give_Doubles(smooth, n);
}

KERNEL without_specks(Doubles nearness) {
    const long n = nearness.count;
    REQUIRE(n >= 3);
    double *at = nearness.at, *medians = NEW(double, n);
    FOR(i, n - 2) medians[i + 1] = greater(lesser(at[i], at[i + 2]), lesser(greater(at[i], at[i + 2]), at[i + 1]));
    medians[0] = medians[1], medians[n - 1] = medians[n - 2];
    give_Doubles(medians, n);
}
