// A full-duplex 2×2 SoapySDR device that hears itself. See README.md.
#pragma once

#include "link.hpp"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Time.hpp>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <fstream>
#include <mutex>
#include <thread>

using namespace SoapySDR;
using Names = std::vector<std::string>;
using Lock = std::unique_lock<std::mutex>;
using Seconds = std::chrono::duration<double>;

class Loopback : public Device {
protected:
	enum { TX = SOAPY_SDR_TX, RX = SOAPY_SDR_RX, MTU = 4096, FIFO = 1 << 16, FULL_SCALE = 2048 };
	static constexpr double MASTER_CLOCK_HZ = 61.44e6;

	struct End {
		size_t channels = 0;
		bool active = false, floats = false;
		double hz = 0, lna[2] = {}, vga[2] = {};
		long long samples = 0, startNs = 0;
		unsigned calls = 0;
	} ends[2];

	const Kwargs args;
	const std::chrono::steady_clock::time_point born = std::chrono::steady_clock::now();
	std::mutex mutex;
	std::condition_variable changed;
	Link link;
	std::vector<Sample> heard[2];
	std::minstd_rand random;
	double rate = MASTER_CLOCK_HZ / 32, due = 0;
	mutable long long toldNs = -1;
	int lateStarts = number("late_starts", 0), underflows = 0;
	bool keyed = false, late = false, dropped = false;

	double number(const std::string &key, double fallback) const { return args.count(key) ? std::stod(args.at(key)) : fallback; }
	std::string text(const std::string &key) const { return args.count(key) ? args.at(key) : ""; }
	double now() const { return Seconds(std::chrono::steady_clock::now() - born).count(); }
	static std::string named(int dir, size_t channel) { return (dir == TX ? "tx" : "rx") + std::to_string(channel); }

	template <class Value> void note(const std::string &who, const std::string &name, Value value) const
	{
		if (args.count("log"))
			std::ofstream(args.at("log"), std::ios::app) << who << ' ' << name << ' ' << value << '\n';
	}

	// Judged against the time last told, so that a slow host is never late.
	bool timedAhead(int flags, long long timeNs) const { return flags & SOAPY_SDR_HAS_TIME && toldNs >= 0 && timeNs > toldNs; }

	// Cuts a call short at random, and to nothing now and then.
	size_t shorten(End &end, size_t samples) { return ++end.calls % 64 ? 1 + random() % std::min<size_t>(samples, MTU) : 0; }

	static int timeOut(Lock &lock, long timeoutUs)
	{
		lock.unlock();
		std::this_thread::sleep_for(std::chrono::microseconds(timeoutUs));
		return SOAPY_SDR_TIMEOUT;
	}

	virtual double rxGainDb() const { return ends[RX].lna[0] + ends[RX].vga[0]; }
	virtual bool deaf() const { return false; }

	void tuneLink()
	{
		double ppm = number("ppm", 0), rxGain = std::pow(10, (rxGainDb() - 24) / 20);
		link.step = 1 + 1e-6 * number("sfo_ppm", ppm);
		link.cyclesPerSample = (ends[TX].hz * (1 + 1e-6 * number("cfo_ppm", ppm)) - ends[RX].hz) / rate;
		link.signalGain = deaf() ? 0 : 0.6 * rxGain * std::pow(10, (getGain(TX, 0, "VGA") - 12) / 20);
		link.noiseRms = 0.15 * rxGain * std::pow(10, -number("snr_db", 25) / 20);
	}

public:
	explicit Loopback(const Kwargs &args) : args(args)
	{
		std::puts("loopback: a banner on standard output");
		std::fputs("loopback: a remark on standard error\n", stderr);
		if (args.count("fail_to_open"))
			throw std::runtime_error("no answer");
		SoapySDR::log(SOAPY_SDR_INFO, "loopback: chatter");
	}

	std::string getDriverKey() const override { return "loopback"; }
	std::string getHardwareKey() const override { return "Loopback 2x2"; }
	Kwargs getHardwareInfo() const override { return {{"fw_version", "1.0"}}; }
	size_t getNumChannels(int) const override { return 2; }
	bool hasHardwareTime(const std::string &) const override { return true; }
	long long getHardwareTime(const std::string &) const override { return toldNs = 1e9 * now(); }

	Names listAntennas(int, size_t) const override { return {"A", "B"}; }
	void setAntenna(int dir, size_t c, const std::string &name) override { note(named(dir, c), "antenna", name); }
	Names listClockSources() const override { return {"internal", "external"}; }
	void setClockSource(const std::string &name) override { note("device", "clock", name); }
	RangeList getBandwidthRange(int, size_t) const override { return {{2.5e6, 56e6}}; }
	void setBandwidth(int dir, size_t c, double hz) override { note(named(dir, c), "bandwidth", long(hz)); }
	void writeSetting(const std::string &key, const std::string &value) override { note("device", key, value); }
	ArgInfoList getSettingInfo() const override
	{
		ArgInfoList settings(2);
		settings[0].key = "unrelated";
		settings[1].key = "biastee_rx";
		return settings;
	}

	Names listGains(int dir, size_t) const override { return dir == TX ? Names{"VGA"} : Names{"LNA", "VGA"}; }
	Range getGainRange(int dir, size_t, const std::string &) const override { return {0, dir == TX ? 60.0 : 30.0}; }
	double getGain(int dir, size_t c, const std::string &name) const override { return (name == "LNA" ? ends[dir].lna : ends[dir].vga)[c]; }
	void setGain(int dir, size_t c, const std::string &name, double db) override
	{
		note(named(dir, c), name, (name == "LNA" ? ends[dir].lna : ends[dir].vga)[c] = std::floor(db));
	}
	bool hasGainMode(int dir, size_t) const override { return dir == RX; }
	void setGainMode(int dir, size_t c, bool automatic) override { note(named(dir, c), "agc", automatic); }

	RangeList getFrequencyRange(int, size_t) const override { return {{70e6, 6e9}}; }
	void setFrequency(int dir, size_t, double hz, const Kwargs &) override { ends[dir].hz = 1e3 * std::round(hz / 1e3); }
	double getFrequency(int dir, size_t) const override { return ends[dir].hz; }
	RangeList getSampleRateRange(int, size_t) const override { return {{0.2e6, MASTER_CLOCK_HZ / 2}}; }
	void setSampleRate(int, size_t, double hz) override { rate = MASTER_CLOCK_HZ / std::round(MASTER_CLOCK_HZ / hz); }
	double getSampleRate(int, size_t) const override { return rate; }

	Names getStreamFormats(int, size_t) const override { return {"CS16", "CF32"}; }
	std::string getNativeStreamFormat(int, size_t, double &fullScale) const override
	{
		fullScale = text("native") == "CF32" ? 1 : FULL_SCALE;
		return text("native") == "CF32" ? "CF32" : "CS16";
	}
	size_t getStreamMTU(Stream *) const override { return MTU; }

	Stream *setupStream(int dir, const std::string &format, const std::vector<size_t> &channels, const Kwargs &) override
	{
		Lock lock(mutex);
		if (ends[dir].channels)
			throw std::runtime_error("the stream is open already");
		ends[dir].channels = channels.size();
		ends[dir].floats = format == "CF32";
		return (Stream *)&ends[dir];
	}

	void closeStream(Stream *stream) override
	{
		Lock lock(mutex);
		((End *)stream)->channels = 0;
	}

	int activateStream(Stream *stream, int flags, long long timeNs, size_t) override
	{
		Lock lock(mutex);
		End &end = *(End *)stream;
		if (&end == &ends[TX] && flags)
			return SOAPY_SDR_NOT_SUPPORTED;
		if (&end == &ends[RX]) {
			if (end.channels > 1 && !timedAhead(flags, timeNs))
				throw std::runtime_error("several channels need a timed start");
			late = flags && lateStarts-- > 0;
			dropped = false;
		}
		end.active = true;
		end.samples = 0;
		end.startNs = timeNs;
		due = now();
		tuneLink();
		return 0;
	}

	// As on a USRP, only the end of its burst silences the transmitter.
	int deactivateStream(Stream *stream, int, long long) override
	{
		Lock lock(mutex);
		((End *)stream)->active = false;
		due = now();
		return 0;
	}

	int writeStream(Stream *, const void *const *buffers, size_t samples, int &flags, long long timeNs, long timeoutUs) override
	{
		Lock lock(mutex);
		End &end = ends[TX];
		if (!end.active || (!keyed && end.channels > 1 && !timedAhead(flags, timeNs)))
			return SOAPY_SDR_STREAM_ERROR;
		if (flags & SOAPY_SDR_END_BURST) {
			note("tx", "keyed", keyed = false);
			link.clear();
			return samples;
		}
		if (end.samples >= number("tx_stall_at", INFINITY))
			return timeOut(lock, timeoutUs);
		for (double deadline = now() + 1e-6 * timeoutUs; link.ahead() > FIFO;) {
			if (now() > deadline)
				return SOAPY_SDR_TIMEOUT;
			changed.wait_for(lock, Seconds(0.002));
			if (!ends[RX].active) {
				link.pass((now() - due) * rate);
				due = now();
			}
		}
		if (!(samples = shorten(end, samples)))
			return SOAPY_SDR_TIMEOUT;
		if (!keyed) {
			note("tx", "keyed", keyed = true);
			underflows++; // as most drivers report at the start
		}
		for (size_t n = 0; n < samples; n++) {
			Sample pair[2] = {};
			for (size_t c = 0; c < end.channels; c++) {
				const int16_t *parts = (const int16_t *)buffers[c] + 2 * n;
				pair[c] = end.floats ? ((const Sample *)buffers[c])[n] : Sample(parts[0], parts[1]) / float(FULL_SCALE);
			}
			link.send(pair[0], pair[1]);
		}
		double at = number("underflow_at", -1);
		underflows += end.samples <= at && at < end.samples + double(samples);
		end.samples += samples;
		changed.notify_all();
		return samples;
	}

	int readStreamStatus(Stream *, size_t &, int &, long long &, long) override
	{
		Lock lock(mutex);
		return underflows ? (underflows--, SOAPY_SDR_UNDERFLOW) : SOAPY_SDR_TIMEOUT;
	}

	int readStream(Stream *, void *const *buffers, size_t samples, int &flags, long long &timeNs, long timeoutUs) override
	{
		Lock lock(mutex);
		End &end = ends[RX];
		if (!end.active || late)
			return late ? SOAPY_SDR_TIME_ERROR : SOAPY_SDR_STREAM_ERROR;
		if (end.samples >= number("rx_fail_at", INFINITY))
			throw std::runtime_error("the cable is cut");
		if (end.samples >= number("rx_hang_at", INFINITY))
			return timeOut(lock, 3600'000'000);
		if (end.samples >= number("rx_stall_at", INFINITY))
			return timeOut(lock, timeoutUs);
		bool drop = !dropped && end.samples >= number("drop_at", INFINITY);
		samples = drop ? std::min<size_t>(number("drop_count", 1000), FIFO / 2) : shorten(end, samples);
		auto ready = [&] { return !keyed || link.ahead() > samples * link.step; };
		if (!samples || !changed.wait_for(lock, std::chrono::microseconds(timeoutUs), ready))
			return SOAPY_SDR_TIMEOUT;
		link.hear(heard, samples, keyed);
		changed.notify_all();
		flags = text("timestamps") == "none" ? 0 : SOAPY_SDR_HAS_TIME;
		timeNs = end.startNs + (text("timestamps") == "frozen" ? 0 : ticksToTimeNs(end.samples, rate));
		end.samples += samples;
		if (drop) {
			dropped = true;
			return text("overflows") == "silent" ? SOAPY_SDR_TIMEOUT : SOAPY_SDR_OVERFLOW;
		}
		for (size_t c = 0; c < end.channels; c++) {
			const float *parts = (const float *)heard[c].data();
			if (end.floats)
				std::copy_n(parts, 2 * samples, (float *)buffers[c]);
			for (size_t i = 0; i < 2 * samples && !end.floats; i++)
				((int16_t *)buffers[c])[i] = std::clamp<float>(std::rint(parts[i] * FULL_SCALE), -FULL_SCALE, FULL_SCALE - 1);
		}
		// Time keeps to the wall clock, waits for a slow host, and then makes up 0.1 s at most.
		due = std::max(due, now() - 0.1) + samples / rate;
		double early = due - now();
		lock.unlock();
		if (early > 0.002)
			std::this_thread::sleep_for(Seconds(early));
		return samples;
	}
};
