/* The twin of guard.py's `_nearest`. */

/* From a polygon's edge; negative inside. */
static double distance_to(Points corners, Complex point) {
    double least = INFINITY;
    bool inside = false;
    FOR(i, corners.count) {
        Complex start = corners.at[i], end = corners.at[i + 1 < corners.count ? i + 1 : 0], edge = end - start;
        double share = lesser(greater(dot(point - start, edge) / dot(edge, edge), 0), 1);
        least = lesser(least, length(point - start - share * edge));
        bool level = (cimag(start) > cimag(point)) != (cimag(end) > cimag(point));
        inside ^= level && (cross(edge, point - start) > 0) == (cimag(edge) > 0);
    }
    return inside ? -least : least;
}

WIDE
KERNEL nearest(Points points, long fence_count, Complexes places, Doubles yaws, Object outline, double margin_m) {
    REQUIRE(places.count == yaws.count);
    double radius_m = GET(double, outline, circumscribed_m), *least = NEW(double, points.count);
    bool is_disc = GET(bool, outline, is_disc);
    Points corners = GET(Points, outline, corners);
    FOR(i, points.count) least[i] = INFINITY;
    FOR(row, places.count) {
        Complex back = is_disc ? 1 : unit(-yaws.at[row]);
        FOR(i, points.count) {
            Complex offset = points.at[i] - places.at[row];
            double clearance_m = length(offset) - radius_m;
            if (!is_disc && clearance_m < margin_m + EXACT_M) clearance_m = distance_to(corners, turned(offset, back));
            least[i] = lesser(least[i], clearance_m);
        }
    }
    FOR(i, fewer(fence_count, points.count)) least[i] += margin_m + CELL_M / 2;
    give_Doubles(least, points.count);
}
