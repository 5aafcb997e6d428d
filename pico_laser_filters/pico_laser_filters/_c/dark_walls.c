/* The twin of dark_walls.py's `_holes`. */

KERNEL holes(Doubles bearings, Doubles ranges, double jump_m) {
    REQUIRE(bearings.count == ranges.count);
    bool *found = NEW(bool, ranges.count);
    long before = -1, riddled = 0;
    double farthest_m = 0;
    FOR(after, ranges.count) {
        if (!(ranges.at[after] < INFINITY)) continue;
        if (before >= 0 && after - before > 1) {
            double far_m = greater(ranges.at[before], ranges.at[after]);
            if ((bearings.at[after] - bearings.at[before]) * far_m < NARROWEST_OPENING_M) {
                for (long i = before + 1; i < after; i++) found[i] = true;
                if (fabs(ranges.at[after] - ranges.at[before]) < jump_m) riddled++, farthest_m = greater(farthest_m, far_m);
            }
        }
        before = after;
    }
    give_Bools(found, ranges.count), give_double(riddled >= FEWEST_HOLES ? farthest_m : 0.0);
}
