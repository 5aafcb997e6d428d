/* The twin of lane_gaps.py's `_measured`. */

static inline void note(double value, double *above, double *below) {
    if (value >= 0) *above = lesser(*above, value);
    else *below = lesser(*below, -value);
}

static int ascending(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }

KERNEL measured(Doubles x, Doubles y, double span_m) {
    REQUIRE(x.count == y.count);
    double ahead_m = INFINITY, behind_m = INFINITY, edges_m[2] = {INFINITY, INFINITY}, *walls = NEW(double, x.count);
    FOR(i, x.count) if (fabs(y.at[i]) < STRIP_M) note(x.at[i], &ahead_m, &behind_m);
    double front_m = lesser(span_m, ahead_m - END_MARGIN_M), back_m = lesser(span_m, behind_m - END_MARGIN_M);
    FOR(i, x.count) if (-back_m < x.at[i] && x.at[i] < front_m) note(y.at[i], edges_m, edges_m + 1);
    give_double(ahead_m), give_double(edges_m[0]), give_double(edges_m[1]);
    FOR(side, 2) {
        long count = 0;
        FOR(i, x.count) {
            double out_m = side ? -y.at[i] : y.at[i];
            if (out_m > 0 && out_m < edges_m[side] + RECESS_M) walls[count++] = x.at[i];
        }
        qsort(walls, count, sizeof(double), ascending);
        give_Doubles(walls, count);
    }
}
