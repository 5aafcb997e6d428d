/* The twin of averaging.py's `_averaged`. */

KERNEL averaged(Doubles newest, Points directions, Doubles olds, Complexes frames, double agreement_m) {
    const long n = newest.count;
    REQUIRE(directions.count == n && olds.count == olds.rows * n && frames.count == 2 * olds.rows);
    double *ranges = NEW(double, n);
    FOR(i, n) {
        ranges[i] = newest.at[i];
        if (!isfinite(ranges[i])) continue;
        double excesses = 0, behind_m = ranges[i];
        long agreeing = 1;
        bool is_dust = true;
        FOR(row, olds.rows) {
            Complex place = turned(directions.at[i] * ranges[i], frames.at[2 * row]) + frames.at[2 * row + 1];
            double expected = length(place), position = carg(place) * (n / TAU) + n / 2.0, *old = olds.at + row * n;
            long beam = position;
            double before = lesser(old[modulo(beam, n)], FAR_M), after = lesser(old[modulo(beam + 1, n)], FAR_M);
            double excess = before + (position - beam) * (after - before) - expected;
            if (fabs(excess) < agreement_m) excesses += excess, agreeing++;
            is_dust &= lesser(before, after) > expected + 2 * agreement_m;
            if (!row) behind_m = old[modulo(beam, n)];
        }
        ranges[i] = is_dust ? behind_m : ranges[i] + excesses / agreeing;
    }
    give_Doubles(ranges, n);
}
