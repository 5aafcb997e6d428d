/* The twin of grid.py's `_cells_of`. */

KERNEL cells_of(Doubles points, double x_m, double y_m, double resolution_m) {
    REQUIRE(points.count % 2 == 0);
    PyArrayObject *like = points.array;
    npy_intp *cells = give_shaped(NPY_INTP, PyArray_NDIM(like), PyArray_DIMS(like));
    FOR(i, points.count) {
        double at = (points.at[i] - (i % 2 ? y_m : x_m)) / resolution_m;
        cells[i] = fabs(at) < NPY_MAX_INTP ? (npy_intp)at - (at < (npy_intp)at) : NPY_MIN_INTP;
    }
}
