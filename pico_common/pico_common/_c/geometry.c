/* The twins of geometry.py's functions. */

KERNEL composed(Pose pose, Pose local) {
    double c = cos(pose.yaw), s = sin(pose.yaw), x = creal(local.place), y = cimag(local.place);
    give_Pose((Pose){CMPLX(creal(pose.place) + c * x - s * y, cimag(pose.place) + s * x + c * y), wrap(pose.yaw + local.yaw)});
}

KERNEL seen_from(Pose pose, Pose other) {
    give_Pose((Pose){turned(other.place - pose.place, conj(unit(pose.yaw))), wrap(other.yaw - pose.yaw)});
}

KERNEL placed(Pose pose, Doubles points) {
    REQUIRE(points.count % 2 == 0);
    Complex turn = unit(pose.yaw), *places = give_shaped(NPY_DOUBLE, PyArray_NDIM(points.array), PyArray_DIMS(points.array));
    FOR(i, points.count / 2) places[i] = turned(CMPLX(points.at[2 * i], points.at[2 * i + 1]), turn) + pose.place;
}

KERNEL arc(Object velocity, double duration_s) {
    double half_turn = GET(double, velocity, wz) * duration_s / 2;
    double chord_s = duration_s * (half_turn ? sin(half_turn) / half_turn : 1.0);
    Complex speed = CMPLX(GET(double, velocity, vx), GET(double, velocity, vy));
    give_Pose((Pose){chord_s * turned(speed, unit(half_turn)), wrap(2 * half_turn)});
}
