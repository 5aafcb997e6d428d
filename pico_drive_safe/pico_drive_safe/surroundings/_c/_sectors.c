/* The twins of _sectors.py's functions. */

static inline double around(const double *values, long sector) { return values[modulo(sector, COUNT)]; }

/* The column of the beam that counts. Of equal ranges the first comes first, and NaN comes last. */
static long chosen_of(const double *read, long count, long rank) {
    long nearest = 0;
    FOR(i, count) if (read[i] < read[nearest] || (isnan(read[nearest]) && !isnan(read[i]))) nearest = i;
    FOR(i, rank ? count : 0) {
        long nearer = 0;
        FOR(j, count) nearer += j < i ? read[j] <= read[i] : read[j] < read[i];
        if (nearer == rank && isfinite(read[i])) return i;
    }
    return nearest;
}

KERNEL read_sectors(Object scan, Indices beams, Complexes directions, Bools in_view, long rank) {
    Doubles sent = GET(Doubles, scan, ranges_m), bearings = GET(Doubles, scan, bearings_rad);
    Bools too_near = GET(Bools, scan, too_near);
    REQUIRE(beams.rows == COUNT && directions.count == beams.count && in_view.count == COUNT);
    REQUIRE(bearings.count == too_near.count);
    Complex origin = CMPLX(GET(double, scan, origin_x_m), GET(double, scan, origin_y_m)), places[COUNT];
    double ranges[COUNT], *read = NEW(double, beams.columns);
    bool shaded[COUNT] = {0}, invalid[COUNT];
    FOR(i, too_near.count) if (too_near.at[i]) shaded[modulo((bearings.at[i] + M_PI) / WIDTH_RAD, COUNT)] = true;
    FOR(i, COUNT) {
        long first = i * beams.columns;
        FOR(j, beams.columns) read[j] = (size_t)beams.at[first + j] < (size_t)sent.count ? sent.at[beams.at[first + j]] : NAN;
        long chosen = chosen_of(read, beams.columns, rank);
        invalid[i] = isnan(read[chosen]) && in_view.at[i] && !shaded[i];
        ranges[i] = invalid[i] ? INFINITY : read[chosen];
        places[i] = directions.at[first + chosen] * fmin(ranges[i], NO_RETURN_M) + origin;
    }
    give_Doubles(ranges, COUNT), give_Complexes(places, COUNT), give_Bools(shaded, COUNT), give_Bools(invalid, COUNT);
}

KERNEL dust(Doubles ranges, Complexes places, Complexes earlier, Pose moved) {
    REQUIRE(ranges.count == COUNT && places.count == COUNT);
    npy_intp specks[COUNT];
    long count = 0;
    FOR(i, COUNT) {
        double beside_m = fmin(fmin(around(ranges.at, i - 1), around(ranges.at, i + 1)), NO_RETURN_M);
        if (!(beside_m > ranges.at[i] + EDGE_M)) continue;
        Complex then = turned(places.at[i], unit(moved.yaw)) + moved.place;
        bool seen = false;
        FOR(j, earlier.count) seen |= length(earlier.at[j]) < NO_RETURN_M / 2 && !(length(then - earlier.at[j]) > EDGE_M / 2);
        if (!seen) specks[count++] = i;
    }
    give_Indices(specks, count);
}

KERNEL passed(Doubles ranges, Bools shaded) {
    REQUIRE(ranges.count == COUNT && shaded.count == COUNT);
    double known[COUNT], least[COUNT];
    FOR(i, COUNT) known[i] = shaded.at[i] ? NAN : ranges.at[i];
    FOR(i, COUNT) least[i] = lesser(lesser(around(known, i - 1), around(known, i + 1)), known[i]);
    give_Doubles(least, COUNT);
}

KERNEL glint_runs(Doubles ranges, Doubles passed_m) {
    REQUIRE(ranges.count == COUNT && passed_m.count == COUNT);
    npy_intp runs[COUNT][2];
    long count = 0, first = -1; /* of a run that is nearer than the sector before it */
    FOR(last, COUNT - 1) {
        double last_m = lesser(ranges.at[last], NO_RETURN_M), step_m = lesser(ranges.at[last + 1], NO_RETURN_M) - last_m;
        if (!(fabs(step_m) > EDGE_M)) continue;
        long size = last - first + 1;
        if (first >= 0 && step_m > 0 && last_m < GLINT_RANGE_M && FEWEST_IN_GLINT <= size && size <= MOST_IN_GLINT) {
            bool is_glint = fabs(ranges.at[first] - last_m) < GLINT_FLAT_M &&
                            !(fabs(around(passed_m.at, first - 2) - last_m) < EDGE_M) &&
                            !(fabs(around(passed_m.at, last + 2) - last_m) < EDGE_M);
            FOR(i, size) is_glint &= isfinite(ranges.at[first + i]) != 0;
            if (is_glint) runs[count][0] = first, runs[count++][1] = last + 1;
        }
        first = step_m < 0 ? last + 1 : -1;
    }
    give_rows_of_Indices(runs[0], count, 2);
}
