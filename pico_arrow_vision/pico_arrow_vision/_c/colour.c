/* The twins of colour.py's functions. */

KERNEL sampled(Bytes bgr, long stride, long width, long height) {
    REQUIRE(stride > 0 && width >= 0 && height >= 0 && 3 * width * stride <= bgr.columns && height * stride <= bgr.rows);
    uint8_t *small = give_shaped(NPY_UINT8, 3, (npy_intp[]){height, width, 3});
    FOR(y, height) FOR(x, width) memcpy(small + 3 * (y * width + x), bgr.at + stride * (y * bgr.columns + 3 * x), 3);
}

KERNEL in_ranges(Bytes hsv, long low, long high, long min_saturation, long min_value, long max_value) {
    uint8_t *mask = give_shaped(NPY_UINT8, 2, (npy_intp[]){hsv.rows, hsv.columns / 3}), of_hue[256];
    FOR(hue, 256) of_hue[hue] = (low <= high ? low <= hue && hue <= high : low <= hue || hue <= high) ? 255 : 0;
    FOR(i, hsv.rows * (hsv.columns / 3)) {
        const uint8_t *pixel = hsv.at + 3 * i;
        mask[i] = pixel[1] >= min_saturation && min_value <= pixel[2] && pixel[2] <= max_value ? of_hue[pixel[0]] : 0;
    }
}
