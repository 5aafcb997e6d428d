/* The twins of wall_keeping.py's functions. */

KERNEL grazed(Indices cells, Bools unseen, Doubles rays) {
    REQUIRE(cells.count == 2 * cells.rows && rays.count == cells.count && unseen.count > 0);
    bool *found = NEW(bool, cells.rows);
    FOR(i, cells.rows) {
        double along = 0, all = 0;
        for (long right = -PATCH_CELLS; right <= PATCH_CELLS; right++)
            for (long up = -PATCH_CELLS; up <= PATCH_CELLS; up++) {
                long column = fewer(more(cells.at[2 * i] + right, 0), unseen.columns - 1);
                long row = fewer(more(cells.at[2 * i + 1] + up, 0), unseen.rows - 1);
                if (!unseen.at[row * unseen.columns + column]) continue;
                along += square(rays.at[2 * i] * right + rays.at[2 * i + 1] * up), all += right * right + up * up;
            }
        found[i] = along > GRAZING_RATIO * (all - along);
    }
    give_Bools(found, cells.rows);
}

/* Only the parts that are asked about are flooded, each once. */
KERNEL part_sizes(Indices cells, Bools marked) {
    REQUIRE(cells.count == 2 * cells.rows);
    const long width = marked.columns;
    int32_t *size_at = NEW(int32_t, marked.count), *part = NEW(int32_t, marked.count), *sizes = NEW(int32_t, cells.rows);
    FOR(i, cells.rows) {
        long left = cells.at[2 * i], right = left, low = cells.at[2 * i + 1], high = low, count = 0, first = low * width + left;
        REQUIRE(0 <= left && left < width && 0 <= low && low < marked.rows && marked.at[first]);
        if (!size_at[first]) part[count++] = first, size_at[first] = -1;
        for (long done = 0; done < count; done++) {
            long column = part[done] % width, row = part[done] / width;
            left = fewer(left, column), right = more(right, column), low = fewer(low, row), high = more(high, row);
            for (long y = more(row - 1, 0); y <= fewer(row + 1, marked.rows - 1); y++)
                for (long x = more(column - 1, 0); x <= fewer(column + 1, width - 1); x++)
                    if (marked.at[y * width + x] && !size_at[y * width + x]) size_at[part[count++] = y * width + x] = -1;
        }
        FOR(j, count) size_at[part[j]] = more(right - left, high - low) + 1;
        sizes[i] = size_at[first];
    }
    give_Int32s(sizes, cells.rows);
}
