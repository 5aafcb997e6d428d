/* The twins of base_response.py's work on its tables, which have a row for each limit. */

static inline float low(float a, float b) { return a < b ? a : b; }
static inline float loss_of(float error) { return logf(1.0f + error * error); }

/* A change is either the wished one or the limit, so each needs its logarithm only once. */
WIDE
KERNEL add_losses(Singles *costs, Singles wished, Bools slows, Singles limits, double change, double kept, double weight) {
    const long n = wished.count, rows = n ? costs->count / (2 * n) : 0;
    REQUIRE(costs->count == 2 * rows * n && slows.count == n && (limits.count == 2 * rows || limits.count == 2));
    const float seen = change, keep = kept, share = weight;
    float *restrict unlimited = NEW(float, n), *restrict slowing = NEW(float, n);
    FOR(i, n) unlimited[i] = share * loss_of(wished.at[i] - seen), slowing[i] = slows.at[i];
    FOR(row, rows) {
        const float *limit = limits.at + (limits.count == 2 ? 0 : 2 * row), *restrict wishes = wished.at;
        const float gain = limit[0], gain_ahead = share * loss_of(gain - seen), gain_back = share * loss_of(gain + seen);
        const float loss = limit[1], loss_ahead = share * loss_of(loss - seen), loss_back = share * loss_of(loss + seen);
        float *restrict all = costs->at + row * n, *restrict slow = all + rows * n;
        FOR(i, n) {
            float wish = wishes[i], own = unlimited[i], is_slowing = slowing[i];
            float gaining = wish > gain ? gain_ahead : own, losing = wish > loss ? loss_ahead : own;
            gaining = wish < -gain ? gain_back : gaining, losing = wish < -loss ? loss_back : losing;
            float cost = is_slowing != 0 ? losing : gaining;
            all[i] = all[i] * keep + cost;
            slow[i] = slow[i] * keep + cost * is_slowing;
        }
    }
}

WIDE
KERNEL least_by_limit(Singles costs, double trust, Singles prior) {
    const long rows = prior.count, n = rows ? costs.columns / rows : 0;
    REQUIRE(costs.rows == 2 && costs.count == 2 * rows * n);
    float *restrict least = NEW(float, 2 * n), share = trust;
    FOR(i, 2 * n) least[i] = INFINITY;
    FOR(row, rows) {
        const float *all = costs.at + row * n, *slow = all + rows * n, before = prior.at[row];
        FOR(i, n) least[i] = low(least[i], (all[i] - slow[i]) * share + before);
        FOR(i, n) least[n + i] = low(least[n + i], slow[i] * share + before);
    }
    give_rows_of_Singles(least, 2, n);
}

WIDE
KERNEL least_by_rest(Singles costs, bool slowing, double trust, Singles others) {
    enum { lanes = 16 }; /* minima that are kept apart, so that they can be found side by side */
    const long n = others.count, rows = n ? costs.count / (2 * n) : 0;
    REQUIRE(costs.count == 2 * rows * n);
    float *least = NEW(float, rows), *restrict joint = NEW(float, n + lanes), share = trust;
    FOR(i, lanes) joint[n + i] = INFINITY;
    FOR(row, rows) {
        const float *all = costs.at + row * n, *slow = all + rows * n;
        if (slowing) FOR(i, n) joint[i] = slow[i] * share + others.at[i];
        else FOR(i, n) joint[i] = (all[i] - slow[i]) * share + others.at[i];
        for (long i = lanes; i < n; i += lanes) FOR(j, lanes) joint[j] = low(joint[j], joint[i + j]);
        least[row] = INFINITY;
        FOR(j, lanes) least[row] = low(least[row], joint[j]);
    }
    give_Singles(least, rows);
}

KERNEL wishes(Doubles commands, Doubles scales, Doubles lag_rates, double before, double dt, double noise) {
    long total = commands.count * lag_rates.count * scales.count, i = 0;
    float *wished = NEW(float, total);
    bool *slows = NEW(bool, total);
    double *followed = NEW(double, lag_rates.count);
    FOR(lag, lag_rates.count) followed[lag] = -expm1(-dt * lag_rates.at[lag]) / noise;
    FOR(delay, commands.count) FOR(lag, lag_rates.count) FOR(scale, scales.count)
        wished[i++] = (commands.at[delay] * scales.at[scale] - before) * followed[lag];
    FOR(j, total) slows[j] = wished[j] * (float)before < 0;
    give_Singles(wished, total), give_Bools(slows, total);
}
