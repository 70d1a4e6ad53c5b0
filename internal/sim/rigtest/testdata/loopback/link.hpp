// The path from two transmit channels to two receive channels.
#pragma once

#include <cmath>
#include <complex>
#include <random>
#include <vector>

using Sample = std::complex<float>;

class Link {
public:
	Link()
	{
		for (int p = 0; p <= PHASES; p++)
			for (int k = 0; k < TAPS; k++) {
				double u = double(p) / PHASES + TAPS / 2 - 1 - k, edge = u / (TAPS / 2);
				double window = std::cyl_bessel_i(0, 8 * std::sqrt(1 - edge * edge)) / std::cyl_bessel_i(0, 8.0);
				kernel[p][2 * k] = kernel[p][2 * k + 1] = window * (u == 0 ? 1 : std::sin(M_PI * u) / (M_PI * u));
			}
		std::normal_distribution<float> normal(0, M_SQRT1_2);
		for (Sample &value : gaussian)
			value = {normal(random), normal(random)};
	}

	double step = 1;            // transmit samples per receive sample
	double cyclesPerSample = 0; // carrier offset
	float signalGain = 1, noiseRms = 0;

	// Transmit samples that have been sent and not yet heard.
	double ahead() const { return double(sent[0].size()) - TAPS - position; }

	void send(Sample first, Sample second)
	{
		sent[0].push_back(first);
		sent[1].push_back(second);
	}

	void clear()
	{
		sent[0].clear();
		sent[1].clear();
		position = 0;
	}

	// Lets transmit samples go by unheard.
	void pass(double samples)
	{
		position += std::max(0.0, std::min(samples, ahead()));
		if (position < FORGET)
			return;
		for (auto &channel : sent)
			channel.erase(channel.begin(), channel.begin() + FORGET);
		position -= FORGET;
	}

	// Receives count samples on each channel. With the transmitter on, ahead() must cover them.
	void hear(std::vector<Sample> (&heard)[2], size_t count, bool transmitting)
	{
		static const Sample mix[2][2] = {{{1, 0}, {0, 0.4}}, {{-0.3, 0}, {0.9, 0}}};
		std::complex<double> carrier = std::polar<double>(signalGain, 2 * M_PI * phase), spin = std::polar(1.0, 2 * M_PI * cyclesPerSample);
		for (auto &channel : heard)
			channel.resize(count);
		for (size_t n = 0; n < count; n++, carrier *= spin) {
			Sample from[2] = {};
			for (int t = 0; t < 2 && transmitting; t++)
				from[t] = Sample(carrier) * interpolate(sent[t], position + n * step);
			uint64_t bits = random();
			for (int r = 0; r < 2; r++, bits >>= 32)
				heard[r][n] = mix[r][0] * from[0] + mix[r][1] * from[1] + noiseRms * gaussian[bits % NOISE_VALUES];
		}
		phase = std::fmod(phase + count * cyclesPerSample, 1);
		pass(count * step);
	}

private:
	enum { TAPS = 32, PHASES = 128, FORGET = 1 << 17, NOISE_VALUES = 1 << 16 };
	typedef float Lanes __attribute__((vector_size(32), aligned(4), may_alias));

	// A Kaiser-windowed sinc, blended between its tabulated phases.
	Sample interpolate(const std::vector<Sample> &signal, double at) const
	{
		size_t fine = at * PHASES;
		float blend = at * PHASES - fine;
		const Lanes *below = (const Lanes *)kernel[fine % PHASES], *above = (const Lanes *)kernel[fine % PHASES + 1];
		const Lanes *samples = (const Lanes *)&signal[fine / PHASES];
		Lanes sum = {};
		for (int k = 0; k < TAPS / 4; k++)
			sum += (below[k] + blend * (above[k] - below[k])) * samples[k];
		return {sum[0] + sum[2] + sum[4] + sum[6], sum[1] + sum[3] + sum[5] + sum[7]};
	}

	float kernel[PHASES + 1][2 * TAPS]; // each tap twice, for I and Q
	std::vector<Sample> sent[2], gaussian = std::vector<Sample>(NOISE_VALUES);
	double position = 0, phase = 0;
	std::mt19937_64 random{1};
};
