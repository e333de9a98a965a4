// A SoapySDR driver that plays a cf32 file as if it were the air: it tunes within it, and can be made to misbehave.
// Arguments: file, rate, center (of the file); speed (1 is real time, 0 no limit); loop; log (a file for the settings);
// overflow_at, jump_at (a loss that only the time stamps show), timeout_at, fail_at (seconds into the file);
// untimed (give no time stamps), jitter (give those of another clock); like (sdrplay, hackrf or lime, for their quirks).
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <complex>
#include <fstream>
#include <iostream>
#include <thread>

using namespace SoapySDR;
using Sample = std::complex<float>;
using Clock = std::chrono::steady_clock;

class FileRadio : public Device {
    Kwargs args;
    std::vector<Sample> air;
    std::vector<Sample> taps{1};
    double rate, tuned, shift = 0, gain = 1;
    std::map<std::string, Range> stages;
    std::map<std::string, double> gains;
    size_t at = 0, step = 1;
    Clock::time_point started;

    double arg(const char *name, double otherwise = 0) const { return args.count(name) ? std::stod(args.at(name)) : otherwise; }
    bool reached(const char *name) { return at >= arg(name, 1e9) * rate && args.erase(name); }
    template <class Value> void log(const char *name, Value value) { std::ofstream(args["log"], std::ios::app) << name << '=' << value << '\n'; }

    void design() {  // the mixer, folded into the decimating filter
        shift = -2 * M_PI * (tuned - arg("center")) / rate;
        taps.assign(step == 1 ? 1 : 24 * step, 1);
        for (size_t tap = 0; step > 1 && tap < taps.size(); tap++) {
            double x = M_PI * (tap + 0.5 - taps.size() / 2.0), window = std::pow(std::cos(x / taps.size()), 4);
            taps[tap] = std::polar(1.0, shift * tap) * (window * std::sin(0.85 * x / step) / x);
        }
    }

public:
    FileRadio(const Kwargs &given) : args(given), rate(arg("rate")), tuned(arg("center")) {
        std::ifstream file(args["file"], std::ios::binary | std::ios::ate);
        if (!file) throw std::runtime_error("no such file");
        air.resize(file.tellg() / sizeof(Sample));
        file.seekg(0).read(reinterpret_cast<char *>(air.data()), air.size() * sizeof(Sample));
        if (args["like"] == "sdrplay") stages = {{"IFGR", {20, 59}}, {"RFGR", {0, 9}}};
        if (args["like"] == "hackrf") stages = {{"AMP", {0, 14}}, {"LNA", {0, 40}}, {"VGA", {0, 62}}};
        if (args["like"] == "lime") stages = {{"LNA", {0, 30}}, {"PGA", {-12, 19}}, {"TIA", {0, 12}}};
    }
    std::string getDriverKey() const override { return args.at("like"); }
    std::vector<std::string> listFrequencies(int, size_t) const override { return {"RF", "CORR"}; }
    void setFrequency(int, size_t, const std::string &name, double hz, const Kwargs &) override { if (name == "RF") tuned = std::min(hz, 1.7e9), design(); }
    double getFrequency(int, size_t, const std::string &name) const override { return name == "RF" ? tuned : 0; }
    void setSampleRate(int, size_t, double wanted) override { step = std::max(1.0, std::round(rate / wanted)), design(); }
    double getSampleRate(int, size_t) const override { return rate / step; }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"RX", "LNAW"}; }
    void setAntenna(int, size_t, const std::string &name) override { log("antenna", name); }
    bool hasGainMode(int, size_t) const override { return stages.empty() || stages.count("IFGR"); }
    void setGainMode(int, size_t, bool automatic) override { log("automatic", automatic); }
    std::vector<std::string> listGains(int, size_t) const override {
        std::vector<std::string> names;
        for (auto &stage : stages) names.push_back(stage.first);
        return names;
    }
    Range getGainRange(int, size_t, const std::string &name) const override { return stages.at(name); }
    void setGain(int, size_t, double db) override { log("gain", db), gain = stages.empty() ? 1 : std::pow(10, (db - 20) / 20); }
    void setGain(int, size_t, const std::string &name, double value) override {  // the file is at a gain of 20 dB
        log(name.c_str(), gains[name] = value);
        double db = stages.count("IFGR") ? 110 - gains["IFGR"] - 6 * gains["RFGR"] : gains["AMP"] + gains["LNA"] + gains["VGA"];
        gain = std::pow(10, (db - 20) / 20);
    }
    ArgInfoList getSettingInfo() const override {
        ArgInfo bias;
        bias.key = args.at("like") == "hackrf" ? "bias_tx" : "biasT_ctrl", bias.type = ArgInfo::BOOL;
        return stages.empty() ? ArgInfoList{} : ArgInfoList{bias};
    }
    void writeSetting(const std::string &key, const std::string &value) override { log(key.c_str(), value); }
    double getBandwidth(int, size_t) const override { return stages.count("IFGR") ? 0.64 * rate / step : 0; }
    void setBandwidth(int, size_t, double hz) override { log("bandwidth", hz); }
    bool hasFrequencyCorrection(int, size_t) const override { return true; }
    void setFrequencyCorrection(int, size_t, double ppm) override { log("ppm", ppm); }
    Stream *setupStream(int, const std::string &, const std::vector<size_t> &, const Kwargs &) override { return reinterpret_cast<Stream *>(this); }
    int activateStream(Stream *, int, long long, size_t) override { return started = Clock::now(), 0; }

    int readStream(Stream *, void *const *buffers, size_t most, int &flags, long long &ns, long timeout_us) override {
        if (reached("fail_at")) return SOAPY_SDR_STREAM_ERROR;
        if (reached("overflow_at")) return at += rate / 4, std::cerr << "O", SOAPY_SDR_OVERFLOW;
        if (reached("jump_at")) at += rate / 4;
        size_t count = arg("loop") ? most : std::min(most, (air.size() - std::min(at, air.size())) / step);
        if (reached("timeout_at") || !count) return std::this_thread::sleep_for(std::chrono::microseconds(timeout_us)), SOAPY_SDR_TIMEOUT;
        flags = arg("untimed") ? 0 : SOAPY_SDR_HAS_TIME, ns = std::llround(at / rate * 1e9 + arg("jitter") * 1e6 * drand48());
        for (size_t made = 0; made < count; made++, at += step) {
            Sample sum = 0;
            for (size_t tap = 0; tap < taps.size(); tap++) sum += taps[tap] * air[(at + tap) % air.size()];
            if (shift) sum *= Sample(std::polar(1.0, shift * at));
            if (gain != 1) sum = Sample(std::clamp(gain * sum.real(), -1.0, 1.0), std::clamp(gain * sum.imag(), -1.0, 1.0));
            static_cast<Sample *>(buffers[0])[made] = sum;
        }
        if (arg("speed", 1)) std::this_thread::sleep_until(started + std::chrono::duration<double>(at / rate / arg("speed", 1)));
        return count;
    }
};

static Registry registry(
    "file", [](const Kwargs &) { return KwargsList{{{"label", "A file of IQ"}, {"serial", "0001"}}}; },
    [](const Kwargs &args) -> Device * { return new FileRadio(args); }, SOAPY_SDR_ABI_VERSION);
