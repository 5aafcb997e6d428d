/* The twins of log_odds_grid.py's functions. */

static inline uint8_t low(uint8_t a, uint8_t b) { return a < b ? a : b; }
static inline uint8_t high(uint8_t a, uint8_t b) { return a > b ? a : b; }

static inline uint8_t merged_at(const uint8_t *inside, const uint8_t *walls, long left, long right, long up, long down, uint8_t beside) {
    uint8_t near_wall = high(*walls, high(high(walls[left], walls[right]), high(walls[up], walls[down])));
    uint8_t well_inside = low(*inside, low(low(inside[left], inside[right]), low(inside[up], inside[down])));
    return high(high(well_inside, low(*inside & near_wall, beside)), *walls);
}

KERNEL merged(Bytes inside, Bytes walls, long beside_wall) {
    const long width = inside.columns;
    REQUIRE(walls.count == inside.count && width >= 2);
    uint8_t *sights = give_shaped(NPY_UINT8, 2, (npy_intp[]){inside.rows, width});
    FOR(y, inside.rows) { /* beyond the rim, a cell stands for its own neighbour */
        const long up = y ? -width : 0, down = y + 1 < inside.rows ? width : 0;
        const uint8_t *in = inside.at + y * width, *wall = walls.at + y * width;
        uint8_t *restrict row = sights + y * width;
        row[0] = merged_at(in, wall, 0, 1, up, down, beside_wall);
        for (long x = 1; x < width - 1; x++) row[x] = merged_at(in + x, wall + x, -1, 1, up, down, beside_wall);
        row[width - 1] = merged_at(in + width - 1, wall + width - 1, -1, 0, up, down, beside_wall);
    }
}
