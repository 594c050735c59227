/* Compiles a list of /re/flags lines with Hyperscan in block mode, and prints the seconds that it took. With a file as its argument,
 * it prints the seconds for a scan of each line of that instead. */
#include <hs/hs.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { MAX_PATTERNS = 4096 };

static int go_on(unsigned id, unsigned long long from, unsigned long long to, unsigned flags, void *context) {
    return 0;
}

int main(int count_of_words, char **words) {
    static const char *patterns[MAX_PATTERNS];
    static unsigned flags[MAX_PATTERNS], ids[MAX_PATTERNS];
    static char line[1 << 16];
    unsigned count = 0;
    for (; count < MAX_PATTERNS && fgets(line, sizeof line, stdin); count++) {
        char *end = strrchr(line, '/');
        flags[count] = HS_FLAG_ALLOWEMPTY | (count_of_words > 1 ? HS_FLAG_SINGLEMATCH : 0) | (strchr(end, 'i') ? HS_FLAG_CASELESS : 0) |
                       (strchr(end, 'm') ? HS_FLAG_MULTILINE : 0) | (strchr(end, 's') ? HS_FLAG_DOTALL : 0);
        const char *extended = strchr(end, 'x') ? "(?x)" : "";
        static char pattern[sizeof line + 4];
        snprintf(pattern, sizeof pattern, "%s%.*s", extended, (int)(end - line - 1), line + 1);
        patterns[count] = strdup(pattern);
        ids[count] = count;
    }
    hs_database_t *database;
    hs_compile_error_t *error;
    struct timespec start, stop;
    clock_gettime(CLOCK_MONOTONIC, &start);
    if (hs_compile_multi(patterns, flags, ids, count, HS_MODE_BLOCK, NULL, &database, &error) != HS_SUCCESS) {
        fprintf(stderr, "pattern %d: %s\n", error->expression, error->message);
        return 1;
    }
    if (count_of_words > 1) {
        hs_scratch_t *scratch = NULL;
        FILE *log = fopen(words[1], "r");
        if (!log || hs_alloc_scratch(database, &scratch) != HS_SUCCESS) return 1;
        clock_gettime(CLOCK_MONOTONIC, &start);
        while (fgets(line, sizeof line, log)) hs_scan(database, line, strcspn(line, "\n"), 0, scratch, go_on, NULL);
    }
    clock_gettime(CLOCK_MONOTONIC, &stop);
    printf("%f\n", (double)(stop.tv_sec - start.tv_sec) + (double)(stop.tv_nsec - start.tv_nsec) / 1e9);
    return 0;
}
