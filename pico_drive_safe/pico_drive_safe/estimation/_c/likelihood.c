/* The twin of likelihood.py's `_plausible`. */

KERNEL plausible(Doubles values, Doubles costs) {
    REQUIRE(values.count == costs.count && costs.count > 0);
    long index = 0, first = -1, last = 0;
    FOR(i, costs.count) if (costs.at[i] < costs.at[index]) index = i;
    double least = costs.at[index], sum = 0, total = 0;
    for (long i = more(index - 1, 0); i < fewer(index + 2, costs.count); i++)
        sum += exp(least - costs.at[i]) * values.at[i], total += exp(least - costs.at[i]);
    FOR(i, costs.count) if (costs.at[i] - least <= PLAUSIBLE) last = i, first = first < 0 ? i : first;
    REQUIRE(first >= 0);
    double best = sum / total;
    give_double(best), give_double(lesser(values.at[first], best)), give_double(greater(values.at[last], best));
}
