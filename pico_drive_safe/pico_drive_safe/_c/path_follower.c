/* The twins of path_follower.py's functions. */

KERNEL measured(Complexes places) {
    const long n = places.count;
    REQUIRE(n >= 2);
    double *along_m = NEW(double, n), *middles_m = NEW(double, n), *headings = NEW(double, n), *curvatures = NEW(double, n);
    double last_m = 0, last_rad = 0, turned_rad = 0;
    FOR(i, n - 1) {
        Complex step = places.at[i + 1] - places.at[i];
        double length_m = greater(length(step), 1e-6), heading = carg(step), turn = i ? wrap(heading - last_rad) : 0;
        along_m[i + 1] = along_m[i] + length_m, middles_m[i] = along_m[i] + length_m / 2;
        headings[i] = i ? headings[0] + (turned_rad += turn) : heading;
        curvatures[i] = 2 * turn / (length_m + last_m);
        last_m = length_m, last_rad = heading;
    }
    give_Doubles(along_m, n), give_Doubles(middles_m, n - 1), give_Doubles(headings, n - 1), give_Doubles(curvatures, n);
}

#define INTERPOLATED(at_m, stations, values) ({ \
    REQUIRE(stations.count > 0 && values.count == stations.count); \
    long after = count_below(stations.at, stations.count, at_m), before = after - 1; \
    after == 0 ? values.at[0] : after == stations.count ? values.at[before] : values.at[before] + \
        (values.at[after] - values.at[before]) / (stations.at[after] - stations.at[before]) * (at_m - stations.at[before]); \
})

KERNEL value_at(double at, Doubles stations, Doubles values) { give_double(INTERPOLATED(at, stations, values)); }
KERNEL place_at(double at, Doubles stations, Complexes places) { give_Complex(INTERPOLATED(at, stations, places)); }

KERNEL room_beside(Object path, Doubles stations_m, Complexes seen, double most_m) {
    Doubles along_m = GET(Doubles, path, along_m), middles_m = GET(Doubles, path, middles_m), headings = GET(Doubles, path, headings);
    Complexes places = GET(Complexes, path, places);
    double *left_m = NEW(double, stations_m.count), *right_m = NEW(double, stations_m.count);
    FOR(i, stations_m.count) {
        Complex place = INTERPOLATED(stations_m.at[i], along_m, places);
        Complex way = unit(INTERPOLATED(stations_m.at[i], middles_m, headings));
        double squares[2] = {INFINITY, INFINITY};
        FOR(j, seen.count) {
            Complex offset = seen.at[j] - place;
            double *side = squares + (cross(way, offset) > 0);
            *side = lesser(*side, dot(offset, offset));
        }
        right_m[i] = lesser(sqrt(squares[0]), most_m), left_m[i] = lesser(sqrt(squares[1]), most_m);
    }
    give_Doubles(left_m, stations_m.count), give_Doubles(right_m, stations_m.count);
}
