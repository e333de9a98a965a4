// libairspy.so.0, for one Airspy R2. Its fault: unplugged.
#include <pthread.h>

#include "mock_air.h"

enum { TRANSFER = 65536, AGC_LNA = 9, AGC_MIXER = 8 };
struct Transfer {
    void *device, *context;
    float *samples;
    int count;
    uint64_t dropped;
    int type;
};
static struct Transfer transfer;
static int (*take)(struct Transfer *), lna, mixer, vga, has_agc;
static _Atomic int is_streaming;
static pthread_t thread;

static int gain_set(const char *call, int value) {
    int tuner = tenths_at(LNA_STEPS, has_agc ? AGC_LNA : lna) + tenths_at(MIXER_STEPS, has_agc ? AGC_MIXER : mixer);
    gain_db = (tuner + tenths_at(VGA_STEPS, vga)) / 10.0 - 25;
    return logged(call, value);
}

void airspy_lib_version(uint32_t *version) { version[0] = 1, version[1] = 0, version[2] = 10; }
int airspy_list_devices(uint64_t *serials, int most) { return !has_fault("unplugged") && (!serials || (*serials = 0xa1)); }
int airspy_open(void **device) { return *device = &transfer, sample_rate = 10e6, lna = mixer = vga = 0, gain_set("open", 0); }
int airspy_open_sn(void **device, uint64_t serial) { return airspy_open(device); }
int airspy_close(void *device) { return logged("close", 0); }
int airspy_set_freq(void *device, uint32_t hz) { return tuned = hz, logged("set_freq", hz); }
int airspy_set_lna_gain(void *device, uint8_t value) { return lna = value & 15, gain_set("set_lna_gain", value); }
int airspy_set_mixer_gain(void *device, uint8_t value) { return mixer = value & 15, gain_set("set_mixer_gain", value); }
int airspy_set_vga_gain(void *device, uint8_t value) { return vga = value & 15, gain_set("set_vga_gain", value); }
int airspy_set_lna_agc(void *device, uint8_t is_on) { return has_agc = is_on, gain_set("set_lna_agc", is_on); }
int airspy_set_mixer_agc(void *device, uint8_t is_on) { return logged("set_mixer_agc", is_on); }
int airspy_set_packing(void *device, uint8_t is_on) { return logged("set_packing", is_on); }
int airspy_set_rf_bias(void *device, uint8_t is_on) { return logged("set_rf_bias", is_on); }
int airspy_set_sample_type(void *device, int type) { return logged("set_sample_type", type); }
int airspy_is_streaming(void *device) { return is_streaming; }

int airspy_get_samplerates(void *device, uint32_t *rates, uint32_t count) {
    if (count) rates[0] = 10000000, rates[1] = 2500000;
    else *rates = 2;
    return 0;
}

int airspy_set_samplerate(void *device, uint32_t rate) {
    logged("set_samplerate", rate);
    return rate == 10000000 || rate == 2500000 ? sample_rate = rate, 0 : -2;
}

static void *stream(void *unused) {
    static float values[2 * TRANSFER];
    double origin = now() - air_time / speed;
    transfer.samples = values, transfer.count = TRANSFER;
    while (is_streaming && !has_fault("unplugged")) {
        for (int at = 0; at < TRANSFER; at += CHUNK) receive(values + 2 * at, origin);
        for (int at = 0; at < 2 * TRANSFER; at++) values[at] /= 2;  // as the real conversion to IQ does
        if (take(&transfer)) break;
    }
    is_streaming = 0;
    return NULL;
}

int airspy_start_rx(void *device, int (*callback)(struct Transfer *), void *context) {
    take = callback, transfer.context = context, is_streaming = 1;
    return pthread_create(&thread, NULL, stream, NULL);
}

int airspy_stop_rx(void *device) {
    is_streaming = 0;
    if (take) pthread_join(thread, NULL);
    take = NULL;
    return 0;
}
