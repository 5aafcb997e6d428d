/* The twins of grip.py's functions. */

KERNEL follow(Complexes *bodies, Complexes slid, Doubles grips_mps2, Complex velocity, double dt) {
    REQUIRE(slid.count == bodies->count && grips_mps2.count == bodies->count);
    Complex *slides = NEW(Complex, slid.count);
    FOR(i, slid.count) {
        Complex gap = velocity - bodies->at[i];
        double most = grips_mps2.at[i] * dt;
        bodies->at[i] += gap * (most / greater(length(gap), most));
        slides[i] = slid.at[i] + (bodies->at[i] - velocity) * dt;
    }
    give_Complexes(slides, slid.count);
}

KERNEL scored(Doubles before, Complexes errors, Doubles weights) {
    REQUIRE(errors.count == before.count && weights.count == 4);
    double *costs = NEW(double, before.count), least = INFINITY, *w = weights.at;
    FOR(i, before.count) {
        double x = creal(errors.at[i]), y = cimag(errors.at[i]);
        costs[i] = KEPT * before.at[i] + 2 * log1p(((w[0] * x + w[1] * y) * x + (w[2] * x + w[3] * y) * y) / 4);
        least = lesser(least, costs[i]);
    }
    FOR(i, before.count) costs[i] = lesser(costs[i] - least, SUREST);
    give_Doubles(costs, before.count);
}
