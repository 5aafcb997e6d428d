/* The twin of surfels.py's `_traced`. Each step has the name that it has there. */

typedef struct { double *rad, *m; long count; } Beams;

/* Marks the dropouts as unknown. Returns the farthest return of a dark surface, or 0. */
static double drop_dropouts(Beams scan, bool *known) {
    long last = -1, before[2] = {0}, runs = 0, crowded = 0;
    double farthest = -INFINITY, second = -INFINITY;
    FOR(i, scan.count) {
        if (!isfinite(scan.m[i])) continue;
        long lost = i - last - 1;
        if (last >= 0 && lost &&
            (lost <= DROPOUT_BEAMS ||
             length(scan.m[i] * unit(scan.rad[i]) - scan.m[last] * unit(scan.rad[last])) < SLIT_M)) {
            FOR(j, lost) known[last + 1 + j] = false;
            if (scan.m[last + 1] == INFINITY) {
                if (runs++ >= 2 && last - before[0] <= DARK_SPAN_BEAMS) {
                    crowded++;
                    second = greater(second, lesser(farthest, scan.m[last]));
                    farthest = greater(farthest, scan.m[last]);
                }
                before[0] = before[1], before[1] = last;
            }
        }
        last = i;
    }
    return crowded >= FEWEST_BEAMS ? second : 0.0;
}

static inline float low(float a, float b) { return a < b ? a : b; }
static inline float high(float a, float b) { return a > b ? a : b; }
static inline float middle(float a, float b, float c) { return high(low(a, b), low(high(a, b), c)); }

static float *medians(Beams beams, bool of_five) {
    long n = beams.count;
    float *r = NEW(float, n + 4) + 2, *result = NEW(float, n);
    FOR(i, n) r[i] = beams.m[i];
    r[-2] = r[2], r[-1] = r[1], r[n] = r[n - 2], r[n + 1] = r[n - 3];
    FOR(i, n) {
        float a = r[i - 2], b = r[i - 1], c = r[i + 1], d = r[i + 2];
        result[i] = of_five ? middle(r[i], high(low(a, b), low(c, d)), low(high(a, b), high(c, d)))
                            : middle(r[i], b, c);
    }
    return result;
}

/* Keeps the beams that are usual or in line. Returns their steady ranges. */
static double *without_dust(Beams *beams, bool dense) {
    long n = beams->count, kept = 0;
    float *median = medians(*beams, dense);
    double *m = beams->m, *steady = NEW(double, n), *nearness = NEW(double, n);
    bool *unkinked = NEW(bool, n + 2) + 1;
    FOR(i, n) nearness[i] = 1 / m[i];
    for (long i = 1; i < n - 1; i++) {
        double kink = (nearness[i + 1] - nearness[i]) - (nearness[i] - nearness[i - 1]);
        unkinked[i] = fabs(kink) * square(m[i]) < OUTLIER_M / 2;
    }
    FOR(i, n) {
        bool usual = fabs(m[i] - median[i]) < OUTLIER_M;
        if (!(usual || unkinked[i - 1] || unkinked[i + 1])) continue;
        steady[kept] = usual ? median[i] : m[i];
        beams->rad[kept] = beams->rad[i], m[kept++] = m[i];
    }
    beams->count = kept;
    return steady;
}

static void thin(Beams *beams, const double *steady, double blind_rad) {
    long kept = 0, run = 0, whole = 0;
    double rad = 0, nearness = 0, along = 0;
    FOR(i, beams->count) {
        rad += beams->rad[i], nearness += 1 / beams->m[i], run++;
        bool parted = i + 1 == beams->count;
        if (!parted) {
            double turn = beams->rad[i + 1] - beams->rad[i];
            along += turn * lesser(steady[i + 1] / SPACING_M, 1 / FINEST_RAD);
            parted = fabs(steady[i + 1] - steady[i]) > 0.7 * OUTLIER_M || turn > blind_rad ||
                     (i && (long)along != whole);
            whole = along;
        }
        if (parted) {
            beams->rad[kept] = rad / run, beams->m[kept++] = run / nearness;
            rad = nearness = run = 0;
        }
    }
    beams->count = kept;
}

static void close_slits(Beams *beams) {
    double *rad = beams->rad, *m = beams->m;
    bool *dropped = NEW(bool, beams->count);
    long opened = -1, kept = 0;
    FOR(edge, beams->count - 1) {
        if (!(fabs(m[edge + 1] - m[edge]) > SLIT_M)) continue;
        if (opened >= 0) {
            if (length(m[edge + 1] * unit(rad[edge + 1]) - m[opened] * unit(rad[opened])) < SLIT_M) {
                for (long i = opened + 1; i <= edge; i++) dropped[i] = true;
                opened = -1;
            } else if ((rad[edge] - rad[opened]) * m[opened] > SLIT_M) {
                opened = -1;
            }
        }
        if (opened < 0 && m[edge + 1] > m[edge]) opened = edge;
    }
    FOR(i, beams->count) if (!dropped[i]) rad[kept] = rad[i], m[kept++] = m[i];
    beams->count = kept;
}

static void mark_shadowed(Beams scan, const bool *too_near, Beams beams, bool *blind) {
    for (long i = 1, gap = 0; i < scan.count; i++) {
        if (!(too_near[i] && too_near[i - 1]) || scan.rad[i] < beams.rad[0]) continue;
        while (gap < beams.count - 1 && beams.rad[gap + 1] <= scan.rad[i]) gap++;
        if (gap < beams.count - 1) blind[gap] = true;
    }
}

static void find_straight(const Complex *places, const bool *joinable, long count, bool *straight, Complex *tangents) {
    for (long span = 1; span <= 2; span++) {
        for (long i = span; i < count - span; i++) {
            if (!(joinable[i - span] && joinable[i - 1] && joinable[i] && joinable[i + span - 1])) continue;
            Complex before = places[i] - places[i - span], after = places[i + span] - places[i];
            if (fabs(cross(before, after)) < STRAIGHT_SINE * dot(before, after) &&
                length(after) < 3 * length(before) && length(before) < 3 * length(after))
                straight[i] = true, tangents[i] = before + after;
        }
    }
}

static void give_contour(Beams beams, bool *blind, Complex origin, double far_m, double step_rad, double blind_rad) {
    long n = beams.count, surfels = 0;
    double *rad = beams.rad, *m = beams.m;
    Complex *places = NEW(Complex, n), *tangents = NEW(Complex, n), *points = NEW(Complex, n);
    bool *joinable = NEW(bool, n), *straight = NEW(bool, n), *linked = NEW(bool, n);
    bool *solid = NEW(bool, n), *missing = NEW(bool, n);
    FOR(i, n) places[i] = m[i] * unit(rad[i]);
    FOR(i, n - 1) {
        blind[i] |= rad[i + 1] - rad[i] > blind_rad + SPACING_M / m[i + 1];
        joinable[i] = greater(m[i], m[i + 1]) < far_m - OUTLIER_M && !blind[i] &&
                      length(places[i + 1] - places[i]) < WIDEST_STRAIGHT_M;
    }
    find_straight(places, joinable, n, straight, tangents);
    FOR(i, n - 1) {
        double gap_m = length(places[i + 1] - places[i]);
        bool near = gap_m < ADJACENT_M + 1.5 * m[i + 1] * lesser(rad[i + 1] - rad[i], 2 * step_rad);
        linked[i] = joinable[i] && (near || straight[i] || straight[i + 1]) && gap_m < WIDEST_LINK_M;
    }
    FOR(i, n) {
        solid[i] = straight[i] || linked[i] || (i && linked[i - 1]);
        missing[i] = m[i] > far_m - BEYOND_M / 2;
        places[i] += origin;
        if (!straight[i]) continue;
        points[surfels] = places[i];
        tangents[surfels++] = turned(tangents[i], I) / length(tangents[i]);
    }
    give_Points(places, n), give_Doubles(rad, n), give_Doubles(m, n);
    give_Bools(solid, n), give_Bools(linked, n - 1), give_Bools(blind, n - 1);
    give_Points(points, surfels), give_Points(tangents, surfels), give_Bools(missing, n);
}

KERNEL traced(Object raw, double far_m) {
    Doubles bearings = GET(Doubles, raw, bearings_rad), ranges = GET(Doubles, raw, ranges_m);
    Bools too_near = GET(Bools, raw, too_near);
    REQUIRE(bearings.count == ranges.count && too_near.count == ranges.count);
    Beams scan = {bearings.at, ranges.at, ranges.count};
    Beams beams = {NEW(double, scan.count + 1), NEW(double, scan.count + 1), 0};
    bool *known = NEW(bool, scan.count), any_without_return = false;
    FOR(i, scan.count) known[i] = !isnan(scan.m[i]), any_without_return |= scan.m[i] == INFINITY;
    double dark_m = any_without_return ? drop_dropouts(scan, known) : 0.0;
    FOR(i, scan.count) {
        if (!known[i]) continue;
        beams.rad[beams.count] = scan.rad[i];
        beams.m[beams.count++] = scan.m[i] == INFINITY ? far_m : lesser(scan.m[i], far_m - BEYOND_M);
    }
    if (beams.count < FEWEST_BEAMS) return;
    double *central = scan.rad + scan.count / 2 - 2, step_rad = INFINITY;
    FOR(i, 3) step_rad = lesser(step_rad, central[i + 1] - central[i]);
    double blind_rad = greater(BLIND_RAD, BLIND_BEAMS * step_rad);
    double *steady = without_dust(&beams, step_rad < DENSE_STEP_RAD);
    if (beams.count < FEWEST_BEAMS) return;
    thin(&beams, steady, blind_rad);
    close_slits(&beams);
    if (beams.rad[0] + TAU - beams.rad[beams.count - 1] < blind_rad)
        beams.rad[beams.count] = beams.rad[0] + TAU, beams.m[beams.count++] = beams.m[0];
    if (beams.count < FEWEST_BEAMS) return;

    bool *blind = NEW(bool, beams.count);
    mark_shadowed(scan, too_near.at, beams, blind);
    Complex origin = CMPLX(GET(double, raw, origin_x_m), GET(double, raw, origin_y_m));
    give_contour(beams, blind, origin, far_m, step_rad, blind_rad);
    give_double(dark_m);
}
