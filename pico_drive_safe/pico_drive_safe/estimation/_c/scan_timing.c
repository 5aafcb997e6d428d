/* The twin of scan_timing.py's `_scored`. */

KERNEL scored(Doubles before, Doubles prior, Doubles turns_rad, double seen_rad, double variance, double kept) {
    const long n = turns_rad.count;
    REQUIRE(before.count == 2 * n && prior.count == n);
    double *costs = NEW(double, 2 * n), least[2] = {INFINITY, INFINITY};
    FOR(row, 2) FOR(i, n) {
        double error = turns_rad.at[i] + (row ? seen_rad : -seen_rad);
        costs[row * n + i] = kept * before.at[row * n + i] + log1p(error * error / variance);
        least[row] = lesser(least[row], costs[row * n + i] + prior.at[i]);
    }
    give_rows_of_Doubles(costs, 2, n), give_double(least[0]), give_double(least[1]);
}
