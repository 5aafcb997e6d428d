/* The twin of extrema.py's `_extreme_beams`. */

KERNEL extreme_beams(Doubles ranges, long half) {
    const long n = ranges.count;
    const double *at = ranges.at;
    int8_t *signs = NEW(int8_t, n); /* 1 at a minimum, and -1 at a maximum */
    FOR(start, n) {
        double level = at[start], before = at[start ? start - 1 : n - 1];
        if (!(level < before || level > before)) continue;
        long end = start + 1;
        while (at[end < n ? end : end - n] == level) end++;
        int sign = level < before ? 1 : -1;
        if (!(sign * level < sign * at[end < n ? end : end - n])) continue;
        long middle = (start + end - 1) / 2 % n, apart = 1;
        while (apart <= half && !(sign * at[modulo(middle - apart, n)] < sign * level) &&
               !(sign * at[modulo(middle + apart, n)] < sign * level))
            apart++;
        if (apart > half) signs[middle] = sign;
    }
    npy_intp *beams = NEW(npy_intp, n);
    for (int sign = 1; sign >= -1; sign -= 2) {
        long count = 0;
        FOR(i, n) if (signs[i] == sign) beams[count++] = i;
        give_Indices(beams, count);
    }
}
