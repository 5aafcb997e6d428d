/* The twins of laser.py's functions. */

KERNEL noisy(Doubles nearness, bool backwards, Doubles noise, long first) {
    const long n = nearness.count;
    REQUIRE(0 <= first && first + n <= noise.count);
    double *ranges = NEW(double, n);
    FOR(i, n) ranges[i] = 1.0 / greater(nearness.at[backwards ? n - 1 - i : i], LEAST_NEARNESS) + noise.at[first + i];
    give_Doubles(ranges, n);
}

KERNEL graze_body(Doubles *ranges, long beams, Doubles uniform, Doubles on_body_m, long pool_at) {
    const long n = ranges->count;
    REQUIRE(0 < beams && beams < n && pool_at >= 0 && on_body_m.count == uniform.count);
    FOR(side, 2) {
        long at = pool_at + side * (beams + 2), step = side ? -1 : 1;
        REQUIRE(at + beams + 1 < uniform.count);
        double *end = ranges->at + side * (n - 1);
        bool mixes = end[step * beams] < BODY_MIXES_WITHIN_M;
        FOR(i, fewer(beams - 1 + (long)(3 * uniform.at[at]), n))
            end[step * i] = mixes ? lesser(end[step * i] * uniform.at[at + 1 + i], BODY_MIXES_WITHIN_M) : on_body_m.at[at + 1 + i];
    }
}

KERNEL limit(Doubles *ranges, double least_m, double most_m, double too_near, double too_far) {
    FOR(i, ranges->count) ranges->at[i] = ranges->at[i] > most_m ? too_far : ranges->at[i] < least_m ? too_near : ranges->at[i];
}
