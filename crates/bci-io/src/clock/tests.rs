//! Simulated senders: the rate that their stamps show, and the time that each sample is given.

use super::Stamps;

const RATE: f64 = 250.4;

#[derive(Debug, Clone, Copy)]
struct Sender {
    burst: usize,
    /// The mean delay of a burst, in seconds.
    delay: f64,
    /// Else a burst's stamps are dated back from its arrival, as liblsl does with a chunk.
    on_arrival: bool,
    /// The share of the bursts that are lost.
    loss: f64,
}

const fn bursts(burst: usize, delay: f64) -> Sender {
    Sender { burst, delay, on_arrival: true, loss: 0.0 }
}

impl Sender {
    /// The number and the stamp of each sample that arrives.
    fn send(self, samples: usize) -> (Vec<usize>, Vec<f64>) {
        // Knuth's linear congruential generator.
        let mut state = self.burst as u64;
        let mut uniform = || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            ((state >> 11) + 1) as f64 / (1u64 << 53) as f64
        };
        let mut sent = Vec::new();
        let mut arrival = 0.0f64;
        for first in (0..samples).step_by(self.burst) {
            let last = first + self.burst - 1;
            arrival = arrival.max(last as f64 / RATE - self.delay * uniform().ln());
            let stamp = |sample: usize| {
                let step = if self.on_arrival { 1e-5 } else { RATE.recip() };
                (sample, 1.7e9 + arrival - (last - sample) as f64 * step)
            };
            if uniform() > self.loss {
                sent.extend((first..samples.min(last + 1)).map(stamp));
            }
        }
        sent.into_iter().unzip()
    }

    /// The least and the largest error in samples, and the samples that are said to be lost.
    fn errors(self, samples: usize) -> (f64, f64, f64) {
        let (numbers, stamps) = self.send(samples);
        let found = Stamps::new(&stamps, &[]).times(250.0);
        let error = |(time, &number): (&f64, &usize)| (time - 1.7e9) * RATE - number as f64;
        // In the last moments, a loss cannot be told from a delay.
        let errors = || found.times.iter().zip(&numbers).map(error).take(numbers.len() - 100);
        let lost = found.dropouts.iter().map(|dropout| dropout.1 * RATE).sum();
        (errors().fold(f64::MAX, f64::min), errors().fold(f64::MIN, f64::max), lost)
    }
}

#[test]
fn samples_are_dated_by_the_earliest_arrivals() {
    for burst in [2, 12, 50, 120, 250] {
        for (delay, most) in [(0.0, 0.5), (0.005, 1.5), (0.02, 4.0)] {
            let (least, largest, lost) = bursts(burst, delay).errors(30_000);
            let is_right = -most < least && largest < most && lost == 0.0;
            assert!(is_right, "{burst} {delay}: {least} {largest} {lost}");
        }
    }
}

#[test]
fn chunks_that_are_late_as_a_whole_have_one_error() {
    for burst in [12, 120] {
        let (least, largest, lost) =
            Sender { on_arrival: false, ..bursts(burst, 0.01) }.errors(30_000);
        assert!(largest - least < 3.0 && lost == 0.0, "{burst}: {least} {largest} {lost}");
    }
}

#[test]
fn lost_packets_are_counted_and_change_neither_the_rate_nor_the_times() {
    for (burst, delay, loss) in
        [(1, 0.0, 0.05), (10, 0.0, 0.08), (12, 0.002, 0.03), (120, 0.005, 0.05)]
    {
        let sender = Sender { loss, ..bursts(burst, delay) };
        let (numbers, stamps) = sender.send(30_000);
        assert_eq!(Stamps::new(&stamps, &[]).rate.unwrap().nominal(), (250.0, false), "{sender:?}");
        let missing = (numbers[numbers.len() - 1] - numbers[0] + 1 - numbers.len()) as f64;
        let (least, largest, lost) = sender.errors(30_000);
        let is_right = largest - least < 3.0 && (lost / missing - 1.0).abs() < 0.05;
        assert!(is_right, "{sender:?}: {least} {largest}, {lost} of {missing}");
    }
}

#[test]
fn short_files_of_one_device_agree_on_its_rate() {
    for burst in [1, 12, 120] {
        for samples in [1500, 2000, 5000] {
            let (_, stamps) = bursts(burst, 0.003).send(samples);
            assert_eq!(
                Stamps::new(&stamps, &[]).rate.unwrap().nominal().0,
                250.0,
                "{burst} {samples}"
            );
        }
    }
}

#[test]
fn late_samples_are_no_losses_and_do_not_raise_the_rate() {
    for burst in [1, 2, 4, 12] {
        for delay in [0.001, 0.002, 0.003, 0.005, 0.01, 0.03] {
            let (_, stamps) = bursts(burst, delay).send(20_000);
            let stamps = Stamps::new(&stamps, &[]);
            let (rate, lost) = (stamps.rate.unwrap().hertz, stamps.times(250.0).dropouts.len());
            let is_right = (rate - RATE).abs() < 0.3 && lost == 0;
            assert!(is_right, "{burst} {delay}: {rate} {lost}");
        }
    }
}

#[test]
fn a_counter_shows_losses_within_bursts_and_without_it_the_rate_is_a_guess() {
    let (numbers, stamps) = bursts(120, 0.003).send(30_000);
    let is_kept = |number: &usize| number % 120 / 10 != 5;
    let kept: Vec<f64> = numbers.into_iter().filter(is_kept).map(|number| stamps[number]).collect();
    let missing: Vec<_> = (0..250).map(|burst| (110 * burst + 50, 10.0)).collect();
    assert_eq!(Stamps::new(&kept, &missing).rate.unwrap().nominal(), (250.0, false));
    assert_eq!(Stamps::new(&kept, &[]).rate.unwrap().nominal(), (230.0, true));
}

#[test]
fn rounded_stamps_give_their_own_rate() {
    for (rate, step) in [
        (256.0, 1e-3),
        (600.0, 1e-3),
        (700.0, 1e-3),
        (2048.0, 1e-3),
        (128.0, 0.01),
        (1017.25, 1e-6),
    ] {
        let stamps: Vec<f64> =
            (0..20_000).map(|at| (f64::from(at) / rate / step).round() * step).collect();
        let stamps = Stamps::new(&stamps, &[]);
        let (found, is_guess) = stamps.rate.unwrap().nominal();
        assert!((found - rate).abs() < 0.3 && !is_guess, "{rate}: {found} {is_guess}");
        assert_eq!(stamps.times(found).dropouts, [], "{rate}");
    }
}

#[test]
fn senseless_stamps_still_give_each_sample_a_time() {
    let odd = [f64::NAN, f64::INFINITY, -1e300, 0.0, 1e-300, 5.0, 1.7e9];
    for length in [0, 1, 2, 9, 600] {
        for stride in 0..odd.len() {
            let stamps: Vec<f64> = (0..length).map(|at| odd[at * stride % odd.len()]).collect();
            assert_eq!(
                Stamps::new(&stamps, &[(1, f64::INFINITY)]).times(250.0).times.len(),
                length
            );
        }
    }
}

#[test]
fn stamps_that_creep_and_jump_back_are_no_faster_clock_with_losses() {
    for tooth in [2, 3, 4] {
        let stamp = |sample: usize| 1.7e9 + 1e-3 * (4 * sample - sample % tooth) as f64;
        let stamps: Vec<f64> = (0..5000).map(stamp).collect();
        let found = Stamps::new(&stamps, &[]);
        assert_eq!(found.rate.unwrap().nominal().0, 250.0, "{tooth}");
        assert_eq!(found.times(250.0).dropouts.len(), 0, "{tooth}");
    }
}
