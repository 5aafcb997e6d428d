/* The twin of driver.py's `_new_beams`. */

KERNEL new_beams(Doubles ranges, Doubles before, double reach_m) {
    REQUIRE(ranges.count == before.count);
    long count = 0;
    FOR(i, ranges.count) count += (ranges.at[i] < before.at[i] - NEW_M) & (ranges.at[i] < reach_m);
    give_long(count);
}
