// Registers the loopback device, and its poses if LOOPBACK_POSES is set.
#include "poses.hpp"

#include <SoapySDR/Registry.hpp>

template <class Radio> static Device *make(const Kwargs &args) { return new Radio(args); }

static KwargsList findLoopback(const Kwargs &args)
{
	if (args.count("serial") && args.at("serial") != "L1")
		return {};
	return {{{"serial", "L1"}, {"label", "Loopback 2x2 L1"}}};
}

static KwargsList findPose(const Kwargs &)
{
	if (!std::getenv("LOOPBACK_POSES"))
		return {};
	return {{{"serial", "P1"}}};
}

static KwargsList findPlutos(const Kwargs &args)
{
	static KwargsList remembered;
	if (!std::getenv("LOOPBACK_POSES") || !remembered.empty())
		return remembered;
	for (std::string uri : {"usb:1", "usb:2"})
		if (!args.count("uri") || args.at("uri") == uri)
			remembered.push_back({{"uri", uri}});
	return remembered;
}

static Registry registrations[] = {
	{"loopback", findLoopback, make<Loopback>, SOAPY_SDR_ABI_VERSION},
	{"airspy", findPose, make<Airspy>, SOAPY_SDR_ABI_VERSION},
	{"airspyhf", findPose, make<Airspy>, SOAPY_SDR_ABI_VERSION},
	{"lime", findPose, make<Lime>, SOAPY_SDR_ABI_VERSION},
	{"plutosdr", findPlutos, make<Pluto>, SOAPY_SDR_ABI_VERSION},
	{"sdrplay", findPose, make<SDRplay>, SOAPY_SDR_ABI_VERSION},
	{"uhd", findPose, make<B210>, SOAPY_SDR_ABI_VERSION},
};
