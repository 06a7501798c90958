/* The built-in `naive` as a library: a node's number, then its parent's. A root names itself.
 *
 *     cc -O3 -march=native -shared -fPIC examples/naive.c -o libnaive.so
 */
#include <string.h>

#include "treelabel.h"

/* The place of the leading 1, read from a double's exponent. __builtin_clzll would do, but GCC
 * vectorises no loop that calls it. */
static uint64_t floor_log2(uint64_t value) {
    uint64_t skipped = value >> 32 ? 32 : 0;
    uint64_t bits = value >> skipped | UINT64_C(1075) << 52; /* 2^52 + the half with that 1. */
    double real;
    memcpy(&real, &bits, sizeof real);
    real -= 0x1p52;
    memcpy(&bits, &real, sizeof real);
    return (bits >> 52) - 1023 + skipped;
}

const char *treelabel_name(void) { return "naive-c"; }

int treelabel_label(const int32_t *parents, int64_t n, uint64_t *codes) {
    uint64_t width = floor_log2((n - 1) | 1) + 1;
    for (int32_t node = 0; node < n; node++) {
        uint32_t parent = parents[node] < 0 ? node : parents[node];
        codes[node] = (uint64_t)(UINT32_C(1) << width | node) << width | parent;
    }
    return 0;
}

typedef struct {
    uint64_t id, parent;
} Fields;

static Fields parse(uint64_t code) {
    uint64_t width = floor_log2(code) / 2;
    uint64_t upper = code >> width;
    Fields fields = {upper ^ (upper >> width << width), code ^ (upper << width)};
    return fields;
}

void treelabel_decide(const uint64_t *a, const uint64_t *b, int64_t count, uint8_t *answers) {
    for (int64_t i = 0; i < count; i++) {
        Fields u = parse(a[i]), v = parse(b[i]);
        answers[i] = (u.id != v.id) & ((u.parent == v.id) | (v.parent == u.id));
    }
}
