/* The twin of _wall_ends.py's `possible_panes`. */

/* Fills `wall` with its hits, from the end backwards, and returns their number. */
static long wall_up_to(Doubles ranges, Complexes places, long end, long side, Complex *wall) {
    long count = 1;
    for (wall[0] = places.at[end]; count < COUNT / 4; count++) {
        long sector = modulo(end - side * count, COUNT);
        bool joined = length(places.at[sector] - wall[count - 1]) < EDGE_M && isfinite(ranges.at[sector]);
        if (!(joined && length(wall[count - 1] - wall[0]) < FITTED_M)) break;
        wall[count] = places.at[sector];
    }
    return count;
}

/* Writes `steps` points and returns that number, or returns 0 if the wall cannot go on. */
static long continued(const Complex *wall, long count, Complex laser, long steps, Complex *points) {
    Complex chord = wall[0] - wall[count - 1], mean = 0, doubled = 0;
    if (length(chord) < SHORTEST_M) return 0;
    Complex along = chord / length(chord);
    FOR(i, count) mean += wall[i] / count;
    FOR(i, count) {
        Complex offset = turned(wall[i] - mean, conj(along));
        if (fabs(cimag(offset)) > STRAIGHT_M) return 0;
        doubled += turned(offset, offset);
    }
    Complex onward = turned(along, unit(carg(doubled) / 2)), seen_from = turned(laser - wall[0], conj(onward));
    if (creal(seen_from) > ABREAST_M) return 0;
    FOR(i, steps) points[i] = wall[0] + turned(onward, CMPLX(STEP_M + i * STEP_M, -copysign(BEHIND_M, cimag(seen_from))));
    return steps;
}

KERNEL possible_panes(Object sectors, double reach_m) {
    Doubles ranges = GET(Doubles, sectors, ranges_m);
    Complexes places = GET(Complexes, sectors, places);
    REQUIRE(ranges.count == COUNT && places.count == COUNT && fabs(reach_m) < 1e4);
    long steps = more(ceil((reach_m - STEP_M) / STEP_M), 0), ends[2 * COUNT][2], end_count = 0, count = 0;
    for (long side = 1; side >= -1; side -= 2) FOR(i, COUNT)
        if (ranges.at[i] < reach_m && ranges.at[modulo(i + side, COUNT)] > ranges.at[i] + EDGE_M)
            ends[end_count][0] = i, ends[end_count++][1] = side;
    Complex laser = GET(Complex, sectors, origin), wall[COUNT], *points = NEW(Complex, end_count * steps);
    FOR(i, end_count) count += continued(wall, wall_up_to(ranges, places, ends[i][0], ends[i][1], wall), laser, steps, points + count);
    give_Points(points, count);
}
