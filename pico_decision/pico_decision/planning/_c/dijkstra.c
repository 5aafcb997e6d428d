/* The twins of dijkstra.py's functions. */

typedef struct { double cost; long cell; } Entry;
typedef struct { Entry *at; long count; } Heap;

static inline bool precedes(Entry a, Entry b) { return a.cost < b.cost || (a.cost == b.cost && a.cell < b.cell); }

static inline void push(Heap *heap, Entry entry) {
    long i = heap->count++;
    for (; i && precedes(entry, heap->at[(i - 1) / 2]); i = (i - 1) / 2) heap->at[i] = heap->at[(i - 1) / 2];
    heap->at[i] = entry;
}

static inline Entry pop(Heap *heap) {
    Entry first = heap->at[0], last = heap->at[--heap->count];
    long i = 0;
    for (long child = 1; child < heap->count; i = child, child = 2 * i + 1) {
        child += child + 1 < heap->count && precedes(heap->at[child + 1], heap->at[child]);
        if (!precedes(heap->at[child], last)) break;
        heap->at[i] = heap->at[child];
    }
    heap->at[i] = last;
    return first;
}

KERNEL spread(Indices cells, long width, Doubles steps, Doubles seeds) {
    long count = cells.count;
    REQUIRE(count && width > 0 && steps.count == 2 * count && seeds.count == count);
    const long size = cells.at[count - 1] + width + 2;
    const long moves[] = {1, width + 1, width, width - 1, -1, -width - 1, -width, 1 - width};
    int32_t *after_node = NEW(int32_t, size); /* 0 where there is no node */
    npy_intp *parents = NEW(npy_intp, count);
    double *costs = NEW(double, count);
    Heap heap = {NEW(Entry, 9 * count), 0};
    FOR(node, count) {
        long cell = cells.at[node];
        REQUIRE(cell > width && cell + width + 1 < size && steps.at[2 * node] > 0 && steps.at[2 * node + 1] > 0);
        after_node[cell] = node + 1, parents[node] = -1, costs[node] = seeds.at[node];
        if (costs[node] < INFINITY) push(&heap, (Entry){costs[node], cell});
    }
    while (heap.count) {
        Entry here = pop(&heap);
        long node = after_node[here.cell] - 1;
        if (here.cost > costs[node]) continue;
        FOR(k, 8) {
            long cell = here.cell + moves[k], next = after_node[cell] - 1;
            double cost = here.cost + steps.at[2 * node + k % 2];
            if (next < 0 || cost >= costs[next]) continue;
            costs[next] = cost, parents[next] = node;
            push(&heap, (Entry){cost, cell});
        }
    }
    give_Doubles(costs, count);
    give_Indices(parents, count);
}

static inline long parent_of(Indices parents, long node) {
    REQUIRE(0 <= node && node < parents.count);
    return parents.at[node];
}

KERNEL chains(Indices parents, Indices nodes) {
    long longest = 1, *lengths = NEW(long, nodes.count);
    FOR(i, nodes.count) {
        for (long node = nodes.at[i]; node >= 0; node = parent_of(parents, node)) REQUIRE(lengths[i]++ < parents.count);
        longest = more(longest, lengths[i]);
    }
    npy_intp *all = NEW(npy_intp, nodes.count * longest);
    FOR(i, nodes.count) {
        npy_intp *row = all + i * longest;
        FOR(k, longest) row[k] = -1;
        for (long k = lengths[i], node = nodes.at[i]; k--; node = parents.at[node]) row[k] = node;
    }
    give_rows_of_Indices(all, nodes.count, longest);
}

KERNEL last_known(Indices parents, Bools unknown) {
    REQUIRE(unknown.count == parents.count);
    npy_intp *last = NEW(npy_intp, parents.count);
    FOR(i, parents.count) last[i] = unknown.at[i] && parents.at[i] >= 0 ? -1 : i;
    FOR(i, parents.count) {
        long found = i;
        for (long steps = 0; last[found] < 0; found = parents.at[found])
            REQUIRE(steps++ < parents.count && parents.at[found] < parents.count);
        for (long node = i; node != found; node = parents.at[node]) last[node] = last[found];
    }
    give_Indices(last, parents.count);
}
