/* The twins of _hit_memory.py's `_recognised` and `_updated`. */

typedef struct { Complex place, sight; double leeway_rad, seen_s, doubted_s; bool glint, steady; } Hit;
typedef struct { Complex laser, heading; const double *ranges_m, *passed_m; double nearest_m; } View;
typedef struct { long sector; double range_m, round_rad; bool same, passed, silent, due; } Outlook;

#define BY_SECTOR(kind, sectors, name) ({ kind all = GET(kind, sectors, name); REQUIRE(all.count == COUNT); all.at; })

static View view_of(Object sectors, Pose pose, double nearest_m) {
    Complex heading = unit(pose.yaw), laser = turned(GET(Complex, sectors, origin), heading) + pose.place;
    return (View){laser, heading, BY_SECTOR(Doubles, sectors, ranges_m), BY_SECTOR(Doubles, sectors, passed_m), nearest_m};
}

/* `round_rad` and `due` matter only if beams went through the hit, and are left out otherwise. */
static Outlook outlook_on(const Hit *hit, const View *view) {
    Complex ray = hit->place - view->laser;
    Outlook it = {modulo((carg(turned(ray, conj(view->heading))) + M_PI) / WIDTH_RAD, COUNT), length(ray)};
    double passed_m = view->passed_m[it.sector];
    it.same = fabs(view->ranges_m[it.sector] - it.range_m) < SAME_M;
    it.passed = passed_m > it.range_m + SAME_M && passed_m < INFINITY;
    it.silent = passed_m == INFINITY && it.range_m > lesser(BLIND_NEAR_M, view->nearest_m + SAME_RANGE_M);
    if (it.passed || it.silent) {
        it.round_rad = fabs(carg(turned(ray, conj(hit->sight))));
        it.due = it.round_rad <= hit->leeway_rad && it.range_m <= greater(length(hit->sight) + SAME_RANGE_M, DARKEST_M);
    }
    return it;
}

KERNEL recognised(Records hits, Object sectors, Pose pose, double nearest_m) {
    View view = view_of(sectors, pose, nearest_m);
    bool confirmed[COUNT] = {0}, passed[COUNT] = {0}, missed[COUNT] = {0};
    const Hit *all = ITEMS(Hit, hits);
    FOR(i, hits.count) {
        Outlook it = outlook_on(all + i, &view);
        bool telling = all[i].leeway_rad > GLOSSY_RAD - SQUARE_RAD && it.range_m < TELLING_M;
        confirmed[it.sector] |= it.same;
        passed[it.sector] |= telling && it.passed;
        missed[it.sector] |= telling && (it.passed || (it.silent && it.due)) && all[i].steady;
    }
    give_Bools(confirmed, COUNT), give_Bools(passed, COUNT), give_Bools(missed, COUNT);
}

static bool slides(const Hit *vanished, const Hit *present) {
    Complex back = conj(present->sight / length(present->sight));
    Complex slide = turned(vanished->place - present->place, back);
    return fabs(creal(slide)) < GLINT_LINE_M && fabs(cimag(slide)) > SLID_M &&
           fabs(carg(turned(vanished->sight, back))) < PANE_RAD;
}

KERNEL updated(Records hits, Object sectors, Pose pose, Object memory, double add_m, double keep_m, bool checked) {
    View view = view_of(sectors, pose, GET(double, memory, _nearest_m));
    double stamp_s = GET(double, sectors, stamp_s), *answered_s = BY_SECTOR(Doubles, memory, answered_s);
    double fading_s = GET(bool, memory, has_met_panes) ? PANE_FADING_S : GLINT_FADING_S;
    Hit *old = ITEMS(Hit, hits), *kept = NEW(Hit, hits.count + COUNT), **vanished = NEW(Hit *, hits.count);
    long count = 0, vanished_count = 0;
    bool steady[COUNT] = {0}, has_slid = false;
    FOR(i, hits.count) {
        Hit hit = old[i];
        Outlook it = outlook_on(&hit, &view);
        bool lively = answered_s[it.sector] >= hit.seen_s - LIVELY_S;
        bool silent = it.silent && (lively || checked || !hit.steady), through = it.passed || silent;
        if (through) hit.doubted_s = lesser(hit.doubted_s, stamp_s);
        double doubted_s = through ? stamp_s - hit.doubted_s : -INFINITY;
        silent &= (it.due || !hit.steady) && (checked || doubted_s > SILENT_S);
        bool gone = hit.glint ? (through && it.round_rad < SAME_VIEW_RAD) || doubted_s > fading_s
                              : it.passed || silent || doubted_s > FADING_S;
        bool replaced = it.same && view.ranges_m[it.sector] < add_m;
        steady[it.sector] |= it.same;
        if (hit.glint && through) vanished[vanished_count++] = old + i;
        if (!gone && !replaced && it.range_m < keep_m) kept[count++] = hit;
    }

    Complex origin = GET(Complex, sectors, origin), *places = BY_SECTOR(Complexes, sectors, places);
    double *slants_rad = BY_SECTOR(Doubles, sectors, slants_rad);
    bool *glints = BY_SECTOR(Bools, sectors, glints);
    FOR(i, COUNT) {
        if (!(view.ranges_m[i] < add_m)) continue;
        Hit *hit = kept + count++;
        hit->place = turned(places[i], view.heading) + pose.place;
        hit->sight = turned(places[i] - origin, view.heading);
        hit->leeway_rad = greater(glints[i] ? 0.0 : GLOSSY_RAD - slants_rad[i], SAME_VIEW_RAD);
        hit->seen_s = stamp_s, hit->doubted_s = INFINITY, hit->glint = glints[i], hit->steady = steady[i];
        if (hit->glint) FOR(j, vanished_count) has_slid |= slides(vanished[j], hit);
    }
    give_Records(kept, count, hits), give_bool(has_slid);
}
