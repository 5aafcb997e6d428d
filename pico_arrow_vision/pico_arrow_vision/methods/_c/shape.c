/* The twin of shape.py's `_wall_colour`. */

KERNEL wall_colour(Bytes small) {
    long counts[3][256] = {0}, samples = 0;
    for (long y = 0; y < small.rows; y += SAMPLE_STRIDE)
        for (long x = 0; x < small.columns / 3; x += SAMPLE_STRIDE, samples++)
            FOR(channel, 3) counts[channel][small.at[y * small.columns + 3 * x + channel]]++;
    REQUIRE(samples > 0);
    FOR(channel, 3) {
        long level = 0, below = counts[channel][0];
        while (below <= samples * 2 / 3) below += counts[channel][++level];
        give_long(level);
    }
}
