// What the mocks of librtlsdr and libairspy share: a tuner with a crystal, on an air made of files. See dongle.py.
// The folder $MOCK_RADIO holds `settings`, the log `calls`, and a file for each fault that is in force.
#include <complex.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { MAX_BANDS = 16, PHASES = 1024, TAPS = 32, NOISES = 1 << 18, CHUNK = 1024 };

static struct Band {
    float *samples, *taps;  // I and Q in turn; for each phase, the taps for the real part and then the imaginary
    long count, width;
    double rate, center, turns;
} bands[MAX_BANDS];
static int band_count, loops;
static double crystal_ppm, speed, noise_dbfs, air_time;
static float noises[NOISES];
static _Atomic double tuned = 100e6, sample_rate = 2.048e6, correction_ppm, gain_db;  // the files are at a gain of 20 dB

static FILE *open_file(const char *name, const char *mode) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", getenv("MOCK_RADIO"), name);
    return fopen(path, mode);
}

static int has_fault(const char *name) {
    FILE *file = open_file(name, "r");
    return file && !fclose(file);
}

static int logged(const char *call, long value) {
    FILE *file = open_file("calls", "a");
    fprintf(file, "%.3f %s %ld\n", air_time, call, value);
    fclose(file);
    return -has_fault("unplugged");
}

__attribute__((constructor)) static void load_air(void) {
    FILE *settings = open_file("settings", "r");
    char name[64];
    if (fscanf(settings, "%lf %lf %lf %d", &crystal_ppm, &speed, &noise_dbfs, &loops) != 4) abort();
    for (struct Band *band = bands; fscanf(settings, "%63s %ld %lf %lf", name, &band->count, &band->rate, &band->center) == 4; band++) {
        FILE *file = open_file(name, "rb");
        band->samples = malloc(8 * band->count);
        if (fread(band->samples, 8, band->count, file) != (size_t)band->count) abort();
        fclose(file);
        band_count++;
    }
    fclose(settings);
    for (int at = 0; at < NOISES; at++) noises[at] = sqrt(-log(1 - drand48())) * cos(2 * M_PI * drand48());
}

// A band-pass filter for the part of the file that lies within the tuner's span.
static void design(struct Band *band, double center, double rate) {
    double low = fmax(center - band->center - 0.47 * rate, -0.47 * band->rate) / band->rate;
    double high = fmin(center - band->center + 0.47 * rate, 0.47 * band->rate) / band->rate;
    long width = band->width = high > low ? TAPS * (long)ceil(band->rate / rate - 0.01) : 0;
    band->taps = realloc(band->taps, 16 * PHASES * width + 1);
    for (long phase = 0; phase < PHASES; phase++)
        for (long tap = 0; tap < width; tap++) {
            float x = width / 2 - 1 - tap + (phase + 0.5f) / PHASES, taper = cosf(M_PI * x / width);
            float size = sinf(M_PI * (high - low) * x) / (M_PI * x) * taper * taper, angle = M_PI * (high + low) * x;
            float *real = band->taps + 4 * phase * width + 2 * tap, *imag = real + 2 * width;
            real[0] = imag[1] = size * cosf(angle);
            real[1] = -(imag[0] = size * sinf(angle));
        }
}

static void add_band(struct Band *band, float complex *out, double center, double rate) {
    double step = (band->center - center) / rate;
    float complex mixer = cexp(2 * M_PI * I * band->turns), turn = cexp(2 * M_PI * I * step);
    long width = band->width;
    for (int made = 0; width && made < CHUNK; made++, mixer *= turn) {
        double place = (air_time + made / rate) * band->rate;
        long first = (long)place - width / 2 + 1;
        if (first < 0 || (!loops && first + width > band->count)) continue;
        float wrapped[2 * width], real = 0, imag = 0;
        const float *in = band->samples + 2 * (first %= band->count);
        const float *taps = band->taps + 4 * width * (long)((place - (long)place) * PHASES);
        if (first + width > band->count) {
            for (long at = 0; at < 2 * width; at++) wrapped[at] = band->samples[(2 * first + at) % (2 * band->count)];
            in = wrapped;
        }
        for (long at = 0; at < 2 * width; at++) real += taps[at] * in[at], imag += taps[2 * width + at] * in[at];
        out[made] += mixer * CMPLXF(real, imag);
    }
    band->turns = fmod(band->turns + CHUNK * step, 1);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

// Gives CHUNK samples, clipped at ±1, when they are due. `origin` is the clock at an air time of 0.
static void receive(float *values, double origin) {
    static double designed_center, designed_rate;
    double fast = 1 + 1e-6 * (crystal_ppm - correction_ppm), center = tuned * fast, rate = sample_rate * fast;
    float noise = pow(10, noise_dbfs / 20) * sqrt(rate / 2.4e6), gain = pow(10, (gain_db - 20) / 20);
    const float *drawn = noises + lrand48() % (NOISES - 2 * CHUNK);
    for (int at = 0; at < 2 * CHUNK; at++) values[at] = noise * drawn[at];
    for (int at = 0; at < band_count; at++) {
        if (center != designed_center || rate != designed_rate) design(bands + at, center, rate);
        add_band(bands + at, (float complex *)values, center, rate);
    }
    designed_center = center, designed_rate = rate, air_time += CHUNK / rate;
    for (int at = 0; at < 2 * CHUNK; at++) values[at] = fminf(fmaxf(gain * values[at], -1), 1);
    double early = origin + air_time / speed - now();
    if (early > 0.002) usleep(1e6 * early);
}

// The R820T's steps in tenths of a dB, from one setting to the next.
static const int LNA_STEPS[] = {0, 9, 13, 40, 38, 13, 31, 22, 26, 31, 26, 14, 19, 5, 35, 13};
static const int MIXER_STEPS[] = {0, 5, 10, 10, 19, 9, 10, 25, 17, 10, 8, 16, 13, 6, 3, -8};
static const int VGA_STEPS[] = {0, 26, 26, 30, 42, 35, 24, 13, 14, 32, 36, 34, 35, 37, 35, 36};

static int tenths_at(const int *steps, int setting) { return steps[setting] + (setting ? tenths_at(steps, setting - 1) : 0); }
