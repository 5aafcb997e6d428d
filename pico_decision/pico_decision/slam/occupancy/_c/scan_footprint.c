/* The twin of scan_footprint.py's `_border`. */

KERNEL border(Object outline, double range_m) {
    Points points = GET(Points, outline, points), origin = GET(Points, outline, origin);
    Doubles ranges = GET(Doubles, outline, ranges_m);
    Bools solid = GET(Bools, outline, solid), linked = GET(Bools, outline, linked), blind = GET(Bools, outline, blind);
    const long n = points.count;
    REQUIRE(origin.count == 1 && ranges.count == n && solid.count == n && linked.count == n - 1 && blind.count == n - 1);
    float complex *polygon = NEW(float complex, 2 * n);
    int32_t *walls = NEW(int32_t, 2 * n);
    bool *in_wall = NEW(bool, n);
    long vertices = 0, ends = 0;
    FOR(i, n) in_wall[i] = solid.at[i] && range_m / ranges.at[i] >= 1;
    FOR(i, n) {
        if (i && blind.at[i - 1]) polygon[vertices++] = *origin.at;
        if (in_wall[i] && !(i && linked.at[i - 1] && in_wall[i - 1])) walls[ends++] = vertices;
        polygon[vertices++] = (points.at[i] - *origin.at) * lesser(1.0, range_m / ranges.at[i]) + *origin.at;
        if (in_wall[i] && !(i + 1 < n && linked.at[i] && in_wall[i + 1])) walls[ends++] = vertices;
    }
    polygon[vertices++] = *origin.at;
    give_rows_of_Singles((float *)polygon, vertices, 2), give_rows_of_Int32s(walls, ends / 2, 2);
}
