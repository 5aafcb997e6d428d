/* The twins of path_smoothing.py's functions. */

static inline double clip(double value, double low, double high) { return lesser(greater(value, low), high); }

KERNEL roomy_offsets(Singles room, Doubles offsets_m, double keep_m) {
    const long n = room.rows, width = offsets_m.count;
    REQUIRE(n > 0 && room.columns == width && width == 2 * MIDDLE + 1);
    double *low = NEW(double, n), *high = NEW(double, n), step_m = offsets_m.at[1] - offsets_m.at[0];
    FOR(i, n) {
        float *row = room.at + i * width, most = -INFINITY;
        for (long j = MIDDLE - NEAR_OFFSETS; j <= MIDDLE + NEAR_OFFSETS; j++) most = fmaxf(most, row[j]);
        float needed = fminf(keep_m, most - (float)BELOW_BEST_M);
        long first = MIDDLE;
        for (long apart = 1; row[first] < needed && apart <= MIDDLE; apart++)
            first = row[MIDDLE - apart] >= needed ? MIDDLE - apart : MIDDLE + apart;
        long last = first;
        while (first > 0 && row[first - 1] >= needed) first--;
        while (last < width - 1 && row[last + 1] >= needed) last++;
        low[i] = offsets_m.at[first] - lesser(row[first] - needed, step_m);
        high[i] = offsets_m.at[last] + lesser(row[last] - needed, step_m);
    }
    give_Doubles(low, n), give_Doubles(high, n);
}

/* A row of a symmetric matrix with five diagonals: the main one, and the two to the right of it. */
typedef double Band[3];

/* Both are overwritten, `x` with the solution. There are two rows to spare after the last. */
static void solve(Band *rows, double *x, long n) {
    FOR(i, n) for (long below = 1; below <= 2; below++) {
        double factor = rows[i][below] / rows[i][0];
        for (long j = below; j <= 2; j++) rows[i + below][j - below] -= factor * rows[i][j];
        x[i + below] -= factor * x[i];
    }
    for (long i = n - 1; i >= 0; i--) x[i] = (x[i] - rows[i][1] * x[i + 1] - rows[i][2] * x[i + 2]) / rows[i][0];
}

static const double step_weights[] = {-1, 1}, bend_weights[] = {1, -2, 1};

/* Add `weight` times the square of a weighted sum of `count` points, which slide along their normals. */
static void add_energy(Band *hessian, double *gradient, const Complex *points, const Complex *normals, const double *weights, long count, double weight) {
    FOR(i, count) FOR(j, count) {
        double both = weight * weights[i] * weights[j];
        gradient[i] += both * dot(points[j], normals[i]);
        if (j >= i) hessian[i][j - i] += both * dot(normals[i], normals[j]);
    }
}

KERNEL quickest_offsets(Points line, Points across, Doubles low, Doubles high, Complex course, double smoothness_m, double bend_m) {
    const long n = line.count, first_turn = !course;
    REQUIRE(n >= 3 && across.count == n && low.count == n && high.count == n);
    const Complex *points = line.at, *normals = across.at;
    double bending = square(smoothness_m / SPACING_M), *gradient = NEW(double, n), *turns_m = NEW(double, n);
    Band *hessian = NEW(Band, n), *stiffness = NEW(Band, n + 3) + 1;
    FOR(i, n - 1) add_energy(hessian + i, gradient + i, points + i, normals + i, step_weights, 2, 1);
    FOR(i, n - 2) add_energy(hessian + i, gradient + i, points + i, normals + i, bend_weights, 3, bending);
    if (course) hessian[1][0] += bending, gradient[1] += bending * dot(points[1] - points[0] - SPACING_M * course, normals[1]);
    FOR(i, n - 1) turns_m[i] = SPACING_M * carg(turned(points[i + 1] - points[i], conj(i ? points[i] - points[i - 1] : course)));

    /* The offsets count as the points do. Those at 0 and -1 stay zero. */
    double slowing = SLOWING * square(bend_m / SPACING_M), free_m = square(SPACING_M) / greater(bend_m, 1e-3);
    double *offsets = NEW(double, n + 3) + 1, *bends_m = NEW(double, n);
    bool *held = NEW(bool, n), *tight = NEW(bool, n);
    FOR(attempt, 8) {
        long changed_bounds = 0, changed_bends = 0;
        for (long i = first_turn; i < n - 1; i++) {
            bends_m[i] = turns_m[i] + (offsets[i - 1] - 2 * offsets[i] + offsets[i + 1]);
            changed_bends += tight[i] != (fabs(bends_m[i]) > free_m);
            tight[i] = fabs(bends_m[i]) > free_m;
        }
        for (long i = 1; i < n; i++) {
            bool outside = offsets[i] < low.at[i] || offsets[i] > high.at[i];
            changed_bounds += outside != held[i];
            held[i] = outside || (held[i] && attempt > 4);
        }
        if (attempt && !changed_bounds && changed_bends < 3) break;
        for (long i = 1; i < n; i++) {
            double spring = STIFFNESS * held[i] + 0.01;
            FOR(j, 3) stiffness[i][j] = hessian[i][j] + (j ? 0 : spring);
            offsets[i] = spring * clip(offsets[i], low.at[i], high.at[i]) - gradient[i];
        }
        FOR(i, n - 1) FOR(j, tight[i] ? 3 : 0) {
            offsets[i - 1 + j] -= slowing * bend_weights[j] * (turns_m[i] - copysign(free_m, bends_m[i]));
            FOR(k, 3 - j) stiffness[i - 1 + j][k] += slowing * bend_weights[j] * bend_weights[j + k];
        }
        offsets[-1] = offsets[0] = 0;
        solve(stiffness + 1, offsets + 1, n - 1);
    }
    for (long i = 1; i < n; i++) offsets[i] = clip(offsets[i], low.at[i] - 0.02, high.at[i] + 0.02);
    give_Doubles(offsets, n);
}
