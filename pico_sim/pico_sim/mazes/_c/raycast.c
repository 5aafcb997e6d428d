/* The twin of raycast.py's `_nearness`. */

KERNEL nearness(Complexes faces, Doubles lines, long near_count, Pose eye, Object fan) {
    Doubles swept = GET(Doubles, fan, _swept_rad);
    Complexes conjugates = GET(Complexes, fan, conjugates);
    const long count = faces.count / 3, rays = swept.count / 2;
    REQUIRE(lines.count == 3 * count && conjugates.count == swept.count);
    Complex turn = unit(-(eye.yaw + GET(double, fan, first_rad)));
    double *drawn = NEW(double, 2 * rays);
    FOR(i, count) {
        const double *line = lines.at + 3 * i;
        double height = line[0] * creal(eye.place) + line[1] * cimag(eye.place) + line[2];
        if (!(height > 1e-9)) continue;
        double last = carg(turned(faces.at[i] - eye.place, turn));
        double first = carg(turned(faces.at[count + i] - eye.place, turn));
        if (first > last + 1.0) first -= TAU;
        Complex slope = turned(faces.at[2 * count + i], turn) / height;
        for (long ray = count_below(swept.at, swept.count, first); ray < swept.count && swept.at[ray] < last; ray++) {
            double value = creal(turned(conjugates.at[ray], slope));
            drawn[ray] = value > drawn[ray] ? value : drawn[ray];
        }
    }
    FOR(ray, rays) drawn[ray] = greater(drawn[ray], drawn[rays + ray]);
    give_Doubles(drawn, rays);
}
