/* The twins of icp.py's functions. */

/* The reference's surfels, hashed by the square of the floor that they lie in. */
enum { buckets = 1024 };
typedef struct { Points places, normals; double square_m; int *first, *next; } Reference;
typedef struct { Complex *places, *normals; double *distances; long count; } Pairs;

static inline long bucket_of(long column, long row) { return (column + 37 * row) & (buckets - 1); }

static Reference hashed(Object map, double reach_m) {
    Reference reference = {GET(Points, map, points), GET(Points, map, normals), (reach_m + BEYOND_REACH_M) / 2};
    REQUIRE(reference.places.count == reference.normals.count && reference.square_m > 0);
    reference.first = NEW(int, buckets), reference.next = NEW(int, reference.places.count + 1);
    FOR(i, reference.places.count) { /* in the lists, surfels count from 1 */
        Complex spot = reference.places.at[i] / reference.square_m;
        int *first = reference.first + bucket_of(floor(creal(spot)), floor(cimag(spot)));
        reference.next[i + 1] = *first, *first = i + 1;
    }
    return reference;
}

/* The nearest by place and normal together, or -1 if none is within `limit_m`. */
static long partner_of(const Reference *reference, Complex place, Complex normal, double limit_m) {
    double side = reference->square_m, best = square(limit_m);
    long partner = -1, column = floor(creal(place) / side), row = floor(cimag(place) / side);
    /* A ring of squares is searched only if it can hold something nearer. */
    for (long ring = 0; ring < 2 || square((ring - 1) * side) < best; ring++)
        for (long up = -ring; up <= ring; up++)
            for (long right = -ring; right <= ring; right += labs(up) == ring ? 1 : 2 * ring)
                for (int i = reference->first[bucket_of(column + right, row + up)]; i; i = reference->next[i]) {
                    Complex apart = reference->places.at[i - 1] - place;
                    Complex leaning = NORMAL_WEIGHT_M * (reference->normals.at[i - 1] - normal);
                    double cost = dot(apart, apart) + dot(leaning, leaning);
                    if (cost < best) best = cost, partner = i - 1;
                }
    return partner;
}

static Pairs room_for_pairs(long count) {
    return (Pairs){NEW(Complex, count), NEW(Complex, count), NEW(double, count), 0};
}

static void pair(const Reference *reference, Points places, Points normals, Pose pose, double reach_m, Pairs *pairs) {
    REQUIRE(places.count == normals.count);
    Complex turn = unit(pose.yaw);
    pairs->count = 0;
    FOR(i, places.count) {
        Complex place = turned(places.at[i], turn) + pose.place, normal = turned(normals.at[i], turn);
        long partner = length(place) < 1e9 ? partner_of(reference, place, normal, reach_m + BEYOND_REACH_M) : -1;
        if (partner < 0) continue;
        Complex sum = reference->normals.at[partner] + normal;
        if (!(length(sum) > sqrt(2 + 2 * SAME_SIDE_COSINE))) continue;
        long k = pairs->count++;
        pairs->places[k] = place, pairs->normals[k] = sum / length(sum);
        pairs->distances[k] = dot(place - reference->places.at[partner], pairs->normals[k]);
    }
}

KERNEL paired(Object map, Object surfels, double reach_m) {
    Reference reference = hashed(map, reach_m);
    Points places = GET(Points, surfels, points);
    Pairs pairs = room_for_pairs(places.count);
    pair(&reference, places, GET(Points, surfels, normals), (Pose){0}, reach_m, &pairs);
    give_Points(pairs.places, pairs.count), give_Points(pairs.normals, pairs.count);
    give_Doubles(pairs.distances, pairs.count);
}

typedef double Vector[3];

static void fill_jacobian(Pairs pairs, Complex position, Vector *rows) {
    Complex doubled = 0;
    FOR(i, pairs.count) doubled += turned(pairs.normals[i], pairs.normals[i]);
    Complex weakest = turned(unit(carg(doubled) / 2), I);
    FOR(i, pairs.count) {
        double along = dot(pairs.normals[i], weakest);
        Complex shift = pairs.normals[i] - (fabs(along) > ALONG_SINE ? 0.0 : along) * weakest;
        rows[i][0] = creal(shift), rows[i][1] = cimag(shift);
        rows[i][2] = cross(pairs.places[i] - position, pairs.normals[i]);
    }
}

/* By elimination, which needs no pivots since `a` is positive definite. It is overwritten. */
static void solve(Vector a[3], Vector b, Vector x) {
    FOR(k, 2) for (long i = k + 1; i < 3; i++) {
        double factor = a[i][k] / a[k][k];
        FOR(j, 3) a[i][j] -= factor * a[k][j];
        b[i] -= factor * b[k];
    }
    x[2] = b[2] / a[2][2];
    x[1] = (b[1] - a[1][2] * x[2]) / a[1][1];
    x[0] = (b[0] - a[0][1] * x[1] - a[0][2] * x[2]) / a[0][0];
}

static inline double residual(Pairs pairs, Vector *jacobian, Vector step, long i) {
    return pairs.distances[i] + step[0] * jacobian[i][0] + step[1] * jacobian[i][1] + step[2] * jacobian[i][2];
}

/* One Gauss-Newton step, with Cauchy weights from the residuals that `step` leaves. */
static void reweigh(Pairs pairs, Vector *jacobian, double scale_m, Vector prior, Vector offset, Vector step, Vector information[3]) {
    Vector slope = {0}, sums[3] = {0}, curvature[3];
    FOR(i, pairs.count) {
        double weight = square(scale_m / POINT_SIGMA_M) / (square(scale_m) + square(residual(pairs, jacobian, step, i)));
        FOR(j, 3) {
            slope[j] -= weight * jacobian[i][j] * pairs.distances[i];
            FOR(k, 3) sums[j][k] += weight * jacobian[i][j] * jacobian[i][k];
        }
    }
    FOR(j, 3) FOR(k, 3) information[j][k] = sums[j][k], curvature[j][k] = sums[j][k] + (j == k) * prior[j];
    FOR(j, 3) slope[j] -= prior[j] * offset[j];
    solve(curvature, slope, step);
}

KERNEL refined(Object map, Object surfels, Pose guess, Doubles priors, double reach_m, long rounds) {
    REQUIRE(priors.count == 9);
    Reference reference = hashed(map, reach_m);
    Points places = GET(Points, surfels, points), normals = GET(Points, surfels, normals);
    Pairs pairs = room_for_pairs(places.count);
    Vector *jacobian = NEW(Vector, places.count), information[3] = {0};
    Vector prior = {priors.at[0], priors.at[4], priors.at[8]};
    Pose pose = guess;
    double share = 0, spread_m = FIT_M;
    FOR(round, rounds) {
        pair(&reference, places, normals, pose, reach_m, &pairs);
        if (pairs.count < FEWEST_PAIRS) break;
        fill_jacobian(pairs, pose.place, jacobian);
        Vector step = {0}, scales_m = {reach_m / 2, reach_m / 4, greater(reach_m / 8, FINAL_SCALE_M)};
        Vector offset = {creal(pose.place - guess.place), cimag(pose.place - guess.place), wrap(pose.yaw - guess.yaw)};
        FOR(i, 3) reweigh(pairs, jacobian, scales_m[i], prior, offset, step, information);
        double fitting = 0, squares = 0;
        FOR(i, pairs.count) {
            double left_m = residual(pairs, jacobian, step, i);
            if (fabs(left_m) < FIT_M) fitting++, squares += square(left_m);
        }
        share = fitting / places.count, spread_m = fitting ? sqrt(squares / fitting) : FIT_M;
        pose = (Pose){pose.place + CMPLX(step[0], step[1]), wrap(pose.yaw + step[2])};
        if (hypot(step[0], step[1]) < SETTLED_M && fabs(step[2]) < SETTLED_RAD) {
            if (reach_m <= 8 * FINAL_SCALE_M) break;
            reach_m /= 2;
        }
        reach_m = greater(0.75 * reach_m, 8 * FINAL_SCALE_M);
    }
    give_double(creal(pose.place)), give_double(cimag(pose.place)), give_double(pose.yaw);
    give_double(share), give_rows_of_Doubles(information[0], 3, 3), give_double(spread_m);
}

/* The spots come in the order of their first surfels. */
KERNEL averaged(Points points, Points normals) {
    REQUIRE(points.count == normals.count);
    long spots = 0, slots = 2 * points.count + 1, *table = NEW(long, slots), *counts = NEW(long, points.count);
    int64_t *keys = NEW(int64_t, points.count);
    Complex *places = NEW(Complex, points.count), *sums = NEW(Complex, points.count);
    FOR(i, points.count) {
        Complex voxel = points.at[i] / VOXEL_M, side = normals.at[i] * 0.9;
        int64_t key = ((int64_t)floor(creal(voxel)) * (1 << 24) + (int64_t)floor(cimag(voxel))) * 16 +
                      3 * lrint(creal(side)) + lrint(cimag(side));
        long slot = ((uint64_t)key * 0x9E3779B97F4A7C15u >> 32) % slots;
        while (table[slot] && keys[table[slot] - 1] != key) slot = (slot + 1) % slots;
        if (!table[slot]) keys[spots] = key, table[slot] = ++spots;
        long spot = table[slot] - 1;
        places[spot] += points.at[i], sums[spot] += normals.at[i], counts[spot]++;
    }
    FOR(i, spots) places[i] /= counts[i], sums[i] /= length(sums[i]);
    give_Points(places, spots), give_Points(sums, spots);
}

KERNEL inverse(Doubles information, double weight, Doubles prior) {
    REQUIRE(information.count == 9 && prior.count == 9);
    double sum[9];
    FOR(i, 9) sum[i] = information.at[i] * weight + prior.at[i];
    invert(sum, 3);
    give_rows_of_Doubles(sum, 3, 3);
}
