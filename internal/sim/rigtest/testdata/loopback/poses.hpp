// The loopback device with the quirks of other radios' modules. See README.md.
#pragma once

#include "device.hpp"

#include <iomanip>
#include <sstream>

// A pose keeps the loopback's transmitter even if the real radio has none, so that it has
// something to hear.
class Pose : public Loopback {
protected:
	using Loopback::Loopback;

	bool offers(double hz) const
	{
		for (const Range &range : getSampleRateRange(RX, 0))
			if (hz >= range.minimum() && hz <= range.maximum())
				return true;
		return false;
	}

	// The AD9361's baseband PLL: a rate's multiple, from a crystal times a fraction.
	static double fromBasebandPLL(double hz, double crystalHz, double multiple)
	{
		while (hz * multiple < 715e6)
			multiple *= 2;
		double step = crystalHz / 2088960;
		return std::round(hz * multiple / step) * step / multiple;
	}

	int activateStream(Stream *stream, int flags, long long timeNs, size_t samples) override
	{
		std::ostringstream digits;
		digits << std::setprecision(15) << rate;
		note("device", "true_rate", digits.str());
		return Loopback::activateStream(stream, flags, timeNs, samples);
	}
};

class Airspy : public Pose {
	double echoed = 0;

public:
	explicit Airspy(const Kwargs &args) : Pose(args) { rate = listSampleRates(RX, 0).front(); }

	std::vector<double> listSampleRates(int, size_t) const override
	{
		if (text("driver") == "airspyhf")
			return {912e3, 768e3, 456e3, 384e3, 256e3, 192e3};
		return {10e6, 2.5e6};
	}
	RangeList getSampleRateRange(int dir, size_t c) const override { return Device::getSampleRateRange(dir, c); }
	double getSampleRate(int, size_t) const override { return echoed; }
	void setSampleRate(int, size_t, double hz) override
	{
		echoed = hz;
		rate = offers(hz) ? hz : rate;
	}
};

class SDRplay : public Pose {
	double filterHz = 0, ifReduction = 50, lnaState = 0;

	double rxGainDb() const override { return 53 - (ifReduction - 20) - 6 * lnaState; }
	bool deaf() const override { return (rate == 1e6 || rate == 2e6) && filterHz > 1.536e6; }

public:
	explicit SDRplay(const Kwargs &args) : Pose(args) { rate = 2e6; }

	RangeList getSampleRateRange(int, size_t) const override { return {{768e3, 768e3}, {1e6, 1e6}, {2e6, 10.66e6}}; }
	void setSampleRate(int, size_t, double hz) override { rate = offers(hz) ? hz : rate; }
	RangeList getBandwidthRange(int, size_t) const override { return {{0.6e6, 0.6e6}, {1.536e6, 1.536e6}, {5e6, 5e6}, {8e6, 8e6}}; }
	void setBandwidth(int dir, size_t c, double hz) override { Pose::setBandwidth(dir, c, filterHz = hz); }

	Names listGains(int dir, size_t c) const override { return dir == RX ? Names{"IFGR", "RFGR"} : Pose::listGains(dir, c); }
	Range getGainRange(int dir, size_t c, const std::string &name) const override
	{
		return dir == TX ? Pose::getGainRange(dir, c, name) : name == "IFGR" ? Range(20, 59) : Range(0, 9);
	}
	double getGain(int dir, size_t c, const std::string &name) const override
	{
		return dir == TX ? Pose::getGain(dir, c, name) : name == "IFGR" ? ifReduction : lnaState;
	}
	void setGain(int dir, size_t c, const std::string &name, double db) override
	{
		if (dir == TX)
			return Pose::setGain(dir, c, name, db);
		(name == "IFGR" ? ifReduction : lnaState) = std::floor(db);
	}

	ArgInfoList getSettingInfo() const override
	{
		ArgInfoList settings(1);
		settings[0].key = "biasT_ctrl";
		return settings;
	}
};

class Pluto : public Pose {
	static constexpr double STORED_CRYSTAL_HZ = 39999971;
	static inline std::string context; // one for the process

public:
	explicit Pluto(const Kwargs &args) : Pose(args)
	{
		if (context.empty())
			context = text("uri");
		note("device", "uri", context);
	}
	~Pluto() { context.clear(); }

	std::string getHardwareKey() const override { return "ADALM-PLUTO"; }
	Kwargs getHardwareInfo() const override { return {{"ad9361-phy,xo_correction", std::to_string(long(STORED_CRYSTAL_HZ))}}; }
	void setSampleRate(int, size_t, double hz) override { rate = fromBasebandPLL(std::floor(hz), STORED_CRYSTAL_HZ, 12); }
	double getSampleRate(int, size_t) const override { return std::floor(rate); }
};

class Lime : public Pose {
	std::string ports[2] = {"BAND1", "LNAL"};

	bool deaf() const override { return ends[RX].hz >= 2e9 && (ports[TX] == "BAND1" || ports[RX] == "LNAL"); }

public:
	explicit Lime(const Kwargs &args) : Pose(args) {}

	std::string getHardwareKey() const override { return "LimeSDR-USB"; }
	void setSampleRate(int, size_t, double hz) override { rate = hz; }
	Names listAntennas(int dir, size_t) const override
	{
		return dir == TX ? Names{"NONE", "BAND1", "BAND2"} : Names{"NONE", "LNAH", "LNAL", "LNAW"};
	}
	void setAntenna(int dir, size_t c, const std::string &name) override { Pose::setAntenna(dir, c, ports[dir] = name); }
};

class B210 : public Pose {
	double askedHz = 1e6, clockHz = 16e6;
	bool automatic = true;

	void applyClock(size_t channels)
	{
		if (automatic)
			clockHz = askedHz * std::exp2(std::floor(std::log2(61.44e6 / channels / askedHz)));
		if (clockHz * channels > 61.44e6)
			throw std::runtime_error("the master clock is too fast for so many channels");
		// The dividers ahead of the master clock, and so the PLL's rounding, depend on it.
		double madeHz = fromBasebandPLL(clockHz, 40e6, clockHz > 41e6 ? 12 : 16);
		rate = madeHz / std::round(clockHz / askedHz);
	}

public:
	explicit B210(const Kwargs &args) : Pose(args) {}

	std::string getHardwareKey() const override { return "B210"; }
	RangeList getSampleRateRange(int, size_t) const override { return {{clockHz / 512, clockHz}}; }
	void setMasterClockRate(double hz) override
	{
		automatic = false;
		note("device", "master_clock", long(clockHz = hz));
	}
	void setSampleRate(int, size_t, double hz) override
	{
		askedHz = hz;
		applyClock(std::max({size_t(1), ends[TX].channels, ends[RX].channels}));
	}
	Stream *setupStream(int dir, const std::string &format, const std::vector<size_t> &channels, const Kwargs &args) override
	{
		applyClock(channels.size());
		return Pose::setupStream(dir, format, channels, args);
	}
};
