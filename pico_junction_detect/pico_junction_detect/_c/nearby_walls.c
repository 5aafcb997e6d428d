/* The twins of nearby_walls.py's functions. */

KERNEL hidden(Object scan, Points earlier) {
    Doubles ranges = GET(Doubles, scan, ranges_m);
    const long n = ranges.count;
    REQUIRE(n > 0 || !earlier.count);
    Complex origin = CMPLX(GET(double, scan, origin_x_m), GET(double, scan, origin_y_m)), *kept = NEW(Complex, earlier.count);
    double *nearest = NEW(double, n), *squares = NEW(double, earlier.count);
    long *beams = NEW(long, earlier.count), count = 0;
    FOR(i, n) nearest[i] = isnan(ranges.at[i]) ? square(REMEMBERED_M) : 0.0;
    FOR(i, earlier.count) {
        Complex ray = earlier.at[i] - origin;
        beams[i] = modulo(carg(ray) * (n / TAU) + (n + 1) / 2.0, n), squares[i] = dot(ray, ray);
        nearest[beams[i]] = lesser(nearest[beams[i]], squares[i]);
    }
    FOR(i, earlier.count) if (squares[i] == nearest[beams[i]]) kept[count++] = earlier.at[i];
    give_Points(kept, count);
}

KERNEL axis(Points points) {
    Complex *places = NEW(Complex, points.count), *votes = NEW(Complex, points.count), mean = 0, agreed = 0;
    long count = 0, voters = 0, station = 0;
    double along_m = 0;
    for (long i = 1; i < points.count; i++) {
        along_m += length(points.at[i] - points.at[i - 1]);
        if (i > 1 && (long)(along_m / SPACING_M) != station) places[count++] = points.at[i];
        station = along_m / SPACING_M;
    }
    FOR(i, count - 2) {
        Complex chord = places[i + 2] - places[i], way = chord / length(chord), twice = turned(way, way);
        if (length(chord) < LONGEST_CHORD_M && length(chord) > SPACING_M) mean += votes[voters++] = turned(twice, twice);
    }
    if (voters < FEWEST_CHORDS || length(mean /= voters) < AGREEMENT) return;
    FOR(i, voters) if (dot(votes[i], mean) / length(mean) > 0.8) agreed += votes[i];
    give_double(carg(agreed ? agreed : mean) / 4);
}
