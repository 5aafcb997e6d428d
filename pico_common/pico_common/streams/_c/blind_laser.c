/* The twin of blind_laser.py's `_returns`. */

KERNEL returns(Doubles ranges) {
    long count = 0;
    double least = INFINITY, most = -INFINITY;
    FOR(i, ranges.count) {
        double range = ranges.at[i];
        if (!isfinite(range)) continue;
        count++, least = range < least ? range : least, most = range > most ? range : most;
    }
    give_long(count), give_bool(count && most - least < SAME_M);
}
