/* The twin of scan.py's `_classified`. */

/* Returns that continue neither the nearer surface nor the farther one become unknown. */
static void drop_mixed_beams(double *ranges, const long *beams, long count) {
    const long k = MOST_MIXED_BEAMS;
    if (count <= 4 * k) return;
    double *steps = NEW(double, count - k);
    FOR(i, count - k) steps[i] = ranges[beams[i + k]] - ranges[beams[i]];
    FOR(i, count - 4 * k) {
        double before = steps[i + k], after = steps[i + 2 * k];
        if (fabs(before) > 1.5 * fabs(steps[i]) + OFF_SURFACE_M &&
            fabs(after) > 1.5 * fabs(steps[i + 3 * k]) + OFF_SURFACE_M && before * after > 0)
            ranges[beams[i + 2 * k]] = NAN;
    }
}

KERNEL classified(Doubles sent, Indices beams, Doubles body_m, double least_m, double farthest, bool drop_mixed) {
    long count = beams.count, hit_count = 0, *hits = NEW(long, count);
    double *ranges = NEW(double, count);
    bool *too_near = NEW(bool, count);
    REQUIRE(body_m.count == count);
    FOR(i, count) {
        REQUIRE(0 <= beams.at[i] && beams.at[i] < sent.count);
        double read = sent.at[beams.at[i]], nearest = greater(least_m, body_m.at[i]);
        if (read > nearest && read < farthest) {
            ranges[i] = read;
            hits[hit_count++] = i;
        } else if (read == INFINITY || read == farthest) {
            ranges[i] = INFINITY;
        } else {
            ranges[i] = read == -INFINITY ? nearest : NAN;
        }
        too_near[i] = read > 0 && read <= nearest;
    }
    if (drop_mixed) drop_mixed_beams(ranges, hits, hit_count);
    give_Doubles(ranges, count);
    give_Bools(too_near, count);
}
