/* The built-in `naive` as a library: a node's number, then its parent's. A root names itself.
 *
 *     cc -O3 -march=native -shared -fPIC examples/naive.c -o libnaive.so
 */
#include "treelabel.h"

static int bit_length(uint64_t value) { return 64 - __builtin_clzll(value | 1); }

const char *treelabel_name(void) { return "naive-c"; }

int treelabel_label(const int32_t *parents, int64_t n, uint64_t *codes) {
    int width = bit_length(n - 1);
    for (int64_t node = 0; node < n; node++) {
        uint64_t parent = parents[node] < 0 ? node : parents[node];
        codes[node] = ((UINT64_C(1) << width | node) << width) | parent;
    }
    return 0;
}

typedef struct {
    uint64_t id, parent;
} Fields;

static Fields parse(uint64_t code) {
    uint64_t width = (63 - (uint64_t)__builtin_clzll(code)) / 2;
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
