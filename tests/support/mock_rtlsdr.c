// librtlsdr.so.0, for one dongle with an R820T. Faults: unplugged, overflow, kernel_driver, busy, no_permission.
#include "mock_air.h"

enum { GAINS = 29, AGC_DB = 38, R820T = 5 };
static _Atomic int is_cancelled, is_open;

static int gain_at(int index) {  // the LNA and the mixer rise in turn, but the last step is the LNA's
    return tenths_at(LNA_STEPS, (index + 1) / 2 + (index == GAINS - 1)) + tenths_at(MIXER_STEPS, index / 2);
}

uint32_t rtlsdr_get_device_count(void) { return !has_fault("unplugged"); }
const char *rtlsdr_get_device_name(uint32_t index) { return "Generic RTL2832U OEM"; }
int rtlsdr_get_index_by_serial(const char *serial) { return has_fault("unplugged") ? -2 : strcmp(serial, "00000001") ? -3 : 0; }

int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial) {
    if (has_fault("no_permission")) return -3;
    strcpy(maker, "Realtek"), strcpy(product, "RTL2838UHIDIR"), strcpy(serial, "00000001");
    return 0;
}

int rtlsdr_open(void **device, uint32_t index) {
    if (logged("open", index)) return -1;
    if (has_fault("no_permission")) return fputs("usb_open error -3\n", stderr), -3;
    if (has_fault("kernel_driver")) fputs("\nKernel driver is active, or device is claimed by second instance of librtlsdr.\n", stderr);
    if (has_fault("kernel_driver") || has_fault("busy") || is_open) return fputs("usb_claim_interface error -6\n", stderr), -6;
    fputs("Found Rafael Micro R820T tuner\n", stderr);
    *device = &is_open, is_open = 1, tuned = 0, correction_ppm = 0, gain_db = AGC_DB;
    return 0;
}

int rtlsdr_close(void *device) { return is_open = 0, logged("close", 0); }
int rtlsdr_get_tuner_type(void *device) { return R820T; }
int rtlsdr_get_tuner_gain(void *device) { return lround(10 * gain_db); }
int rtlsdr_get_freq_correction(void *device) { return correction_ppm; }
uint32_t rtlsdr_get_center_freq(void *device) { return tuned; }
uint32_t rtlsdr_get_sample_rate(void *device) { return sample_rate; }
int rtlsdr_set_center_freq(void *device, uint32_t hz) { return tuned = hz, logged("set_center_freq", hz); }

int rtlsdr_set_freq_correction(void *device, int ppm) {
    return ppm == correction_ppm ? -2 : (correction_ppm = ppm, logged("set_freq_correction", ppm));
}

int rtlsdr_set_sample_rate(void *device, uint32_t rate) {
    if (rate <= 225000 || (rate > 300000 && rate <= 900000) || rate > 3200000) return -22;
    return sample_rate = rate, logged("set_sample_rate", rate);
}

int rtlsdr_get_tuner_gains(void *device, int *gains) {
    for (int at = 0; gains && at < GAINS; at++) gains[at] = gain_at(at);
    return GAINS;
}

int rtlsdr_set_tuner_gain_mode(void *device, int is_manual) {
    return gain_db = is_manual ? 0 : AGC_DB, logged("set_tuner_gain_mode", is_manual);
}

int rtlsdr_set_tuner_gain(void *device, int tenths) {  // it takes the first step that is as high, and logs that
    int index = 0;
    while (index < GAINS - 1 && gain_at(index) < tenths) index++;
    return gain_db = gain_at(index) / 10.0, logged("set_tuner_gain", gain_at(index));
}

#define ONLY_LOGGED(name) int rtlsdr_##name(void *device, int value) { return logged(#name, value); }
ONLY_LOGGED(set_agc_mode) ONLY_LOGGED(set_bias_tee) ONLY_LOGGED(set_direct_sampling) ONLY_LOGGED(set_offset_tuning)
ONLY_LOGGED(set_testmode) ONLY_LOGGED(set_tuner_bandwidth) ONLY_LOGGED(set_tuner_if_gain) ONLY_LOGGED(set_xtal_freq)

int rtlsdr_reset_buffer(void *device) { return is_cancelled = 0; }
int rtlsdr_cancel_async(void *device) { return is_cancelled = 1, 0; }

int rtlsdr_read_async(void *device, void (*take)(uint8_t *, uint32_t, void *), void *context, uint32_t buffers, uint32_t length) {
    length = length ? length : 262144;
    logged("read_async", length);
    uint8_t *buffer = malloc(length);
    float values[2 * CHUNK];
    double origin = now() - air_time / speed;
    for (uint32_t filled = 0, has_overflowed = 0; !is_cancelled;) {
        receive(values, origin);
        for (int at = 0; at < 2 * CHUNK; at++) buffer[filled++] = fminf(128 * values[at] + 128, 255);
        if (filled + 2 * CHUNK <= length) continue;
        if (has_fault("unplugged") && fputs("cb transfer status: 5, canceling...\n", stderr)) break;
        take(buffer, filled, context);
        if (!has_overflowed && (has_overflowed = has_fault("overflow")))  // more at once than any reader takes
            for (int again = 0; again < 2000; again++) take(buffer, filled, context);
        filled = 0;
    }
    free(buffer);
    return is_cancelled = 0;
}
