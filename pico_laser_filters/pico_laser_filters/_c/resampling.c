/* The twins of resampling.py's functions. */

KERNEL jumps(Doubles nearness, double jump_m) {
    bool *found = NEW(bool, nearness.count);
    const double *at = nearness.at;
    FOR(i, nearness.count - 1) found[i] = fabs(at[i + 1] - at[i]) > jump_m * at[i] * at[i + 1] + NO_RETURN;
    give_Bools(found, more(nearness.count - 1, 0));
}

KERNEL resampled(Doubles bearings, Doubles nearness, Bools jumps, Doubles wanted, double bridge_rad) {
    const long n = bearings.count;
    REQUIRE(n >= 2 && nearness.count == n && jumps.count == n - 1 && wanted.count >= 2);
    double *rad = bearings.at, *ranges = NEW(double, wanted.count), slack = (wanted.at[1] - wanted.at[0]) / 2;
    long before = 0;
    FOR(i, wanted.count) {
        double bearing = wanted.at[i];
        while (before > 0 && rad[before] > bearing) before--;
        while (before < n - 2 && rad[before + 1] <= bearing) before++;
        /* Rounded as in `np.interp`, since halfway across a jump the last digit picks the side. */
        double place = 1 / (rad[before + 1] - rad[before]) * (bearing - rad[before]) + before;
        double share = lesser(greater(place - before, 0), 1);
        if (place >= before + 1 && before < n - 2) before++, share = 0;
        if (jumps.at[before]) share = share > 0.5;
        double value = nearness.at[before] + share * (nearness.at[before + 1] - nearness.at[before]);
        bool unknown = rad[before + 1] - rad[before] > bridge_rad || bearing < rad[0] - slack || bearing > rad[n - 1] + slack;
        ranges[i] = unknown ? NAN : value > NO_RETURN ? 1 / value : INFINITY;
    }
    give_Doubles(ranges, wanted.count);
}
