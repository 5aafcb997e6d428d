/* The twin of laser_mount.py's `_solved`. */

KERNEL solved(Doubles before, Doubles vector_before, double kept, Complex step, Complex swing, Complex seen, Doubles weights, Doubles prior) {
    REQUIRE(before.count == 16 && vector_before.count == 4 && weights.count == 4 && prior.count == 16);
    Complex columns[4] = {step, turned(step, I), swing, turned(swing, I)};
    double information[16], vector[4], covariance[16], solution[4] = {0}, sigmas[4], *w = weights.at;
    FOR(i, 4) {
        Complex weighted = CMPLX(dot(columns[i], CMPLX(w[0], w[2])), dot(columns[i], CMPLX(w[1], w[3])));
        FOR(j, 4) information[4 * i + j] = kept * before.at[4 * i + j] + dot(weighted, columns[j]);
        vector[i] = kept * vector_before.at[i] + dot(weighted, seen);
    }
    FOR(i, 16) covariance[i] = information[i] + prior.at[i];
    invert(covariance, 4);
    FOR(i, 4) {
        FOR(j, 4) solution[i] += covariance[4 * i + j] * (vector[j] + prior.at[4 * j]);
        sigmas[i] = sqrt(covariance[5 * i]);
    }
    give_rows_of_Doubles(information, 4, 4), give_Doubles(vector, 4);
    give_Complex(CMPLX(solution[0], solution[1])), give_Complex(CMPLX(solution[2], solution[3])), give_Doubles(sigmas, 4);
}
