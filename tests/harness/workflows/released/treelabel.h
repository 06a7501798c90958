/* The three functions that make a shared library a scheme for `treelabel --plugin`.
 *
 * A label has at most 63 bits, and is passed as its code: the number written as a 1 followed by
 * the label's bits. So the label 0110 has the code 0b10110, and no code is 0.
 */
#ifndef TREELABEL_H
#define TREELABEL_H

#include <stdint.h>

#if defined(_WIN32)
#define TREELABEL_EXPORT __declspec(dllexport)
#else
#define TREELABEL_EXPORT __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The scheme's name: UTF-8, with no space or comma. */
TREELABEL_EXPORT const char *treelabel_name(void);

/* Write a distinct code for each of the n nodes of a forest. Each parent comes before its
 * children, and -1 marks a root. Return 0, or 1 if the forest is outside the scheme's family. */
TREELABEL_EXPORT int treelabel_label(const int32_t *parents, int64_t n, uint64_t *codes);

/* For each i below count, set answers[i] to 1 if the nodes with the codes a[i] and b[i] are
 * adjacent, and otherwise to 0. Use nothing but those two codes: this may run in a process that
 * labelled no forest, and in several threads at once. It must not crash on any code. */
TREELABEL_EXPORT void treelabel_decide(const uint64_t *a, const uint64_t *b, int64_t count,
                                       uint8_t *answers);

#ifdef __cplusplus
}
#endif

#endif
