/* The twin of base_model.py's `_integrated`. */

static double ramped(double speed, double change, double gain, double loss) {
    double most = change * speed < 0 ? loss : gain;
    return speed + (change > most ? most : change < -most ? -most : change);
}

static long steps_in(double duration_s) {
    REQUIRE(fabs(duration_s) < 1e6);
    return more(1, ceil(duration_s / STEP_S - 1e-6));
}

KERNEL integrated(Pose start, Object velocity, Object wheels, Doubles legs, Object robot, double effort) {
    Complex place = start.place, body = CMPLX(GET(double, velocity, vx), GET(double, velocity, vy));
    double yaw = start.yaw, vx = GET(double, wheels, vx), vy = GET(double, wheels, vy), wz = GET(double, wheels, wz);
    double scale = GET(double, robot, speed_scale), lag_s = GET(double, robot, wheel_lag_s);
    double speeding = effort * GET(double, robot, acceleration_mps2), slowing = effort * GET(double, robot, braking_mps2);
    double turning = effort * GET(double, robot, turn_acceleration_radps2), gripping = effort * GET(double, robot, grip_mps2);
    long total = 0, count = 0;
    FOR(i, legs.count / 4) total += steps_in(legs.at[4 * i + 3]);
    Complex *places = NEW(Complex, total);
    double *yaws = NEW(double, total);
    FOR(i, legs.count / 4) {
        const double *leg = legs.at + 4 * i;
        long steps = steps_in(leg[3]);
        double dt = leg[3] / steps, gain = speeding * dt, loss = slowing ? slowing * dt : gain, grip = gripping * dt;
        double followed = lag_s ? 1.0 - exp(-dt / lag_s) : 1.0;
        FOR(step, steps) {
            Complex was = body;
            double was_wz = wz;
            vx = ramped(vx, followed * (scale * leg[0] - vx), gain, loss);
            vy = ramped(vy, followed * (scale * leg[1] - vy), gain, loss);
            wz = ramped(wz, followed * (scale * leg[2] - wz), turning * dt, turning * dt);
            double turn = (was_wz + wz) * (dt / 2);
            body = CMPLX(vx, vy);
            if (grip) {
                Complex coasting = turned(was, unit(-turn));
                body = coasting + (body - coasting) * grip / greater(length(body - coasting), grip);
            }
            place += turned(was + body, dt / 2 * unit(yaw + turn / 2));
            yaw += turn;
            places[count] = place, yaws[count++] = yaw;
        }
    }
    give_Complex(place), give_double(yaw), give_Complex(body);
    give_double(vx), give_double(vy), give_double(wz);
    give_Complexes(places, count), give_Doubles(yaws, count);
}
