//! Reference values are SciPy 1.17's output for the signal that `probe` makes.
#![allow(clippy::unwrap_used)]

use bci_signal::*;
use ndarray::{Array2, Array3, Axis, s};

fn probe() -> Array2<f64> {
    Array2::from_shape_fn((1, 200), |(_, n)| {
        let n = n as f64;
        (0.3 * n).sin() + 0.5 * (0.011 * n * n).cos() + 0.01 * n + 2.0
    })
}

#[test]
fn filters_match_scipy() {
    let butter = |order, band| Filter::butterworth(order, band, 250.0).unwrap();
    // Each case: sosfilt from rest, then sosfiltfilt, at samples 0, 7, 60 and 199.
    #[rustfmt::skip]
    let cases = [
        (butter(5, Band::LowPass(30.0)),
         [0.006917318942, 3.473167372879, 1.691207956036, 4.89759015161],
         [2.497980188539, 3.360593348019, 1.850830690089, 3.742272697018]),
        (butter(3, Band::HighPass(2.0)),
         [2.377429719809, 1.364452606575, -0.799182876383, -0.569374561636],
         [-0.084148075437, 0.878749830695, -0.824589959837, 0.076132460741]),
        (butter(4, Band::Pass(1.0, 12.0)),
         [0.000651631159, 0.647858584327, -0.148988361729, 0.232320255225],
         [0.262730812341, 0.522053070187, -0.563125955419, -0.008731181614]),
        (butter(3, Band::Pass(1.0, 100.0)),
         [1.284474814932, 2.369925806838, -1.187820714628, -0.429184306103],
         [-0.023500930225, 0.847512943182, -0.948746632009, -0.050726790623]),
        (butter(2, Band::Stop(45.0, 55.0)),
         [2.092722976416, 3.353965607191, 1.881692828104, 3.943220159887],
         [2.495236131087, 3.366304681399, 1.934543470096, 3.743941910783]),
        (Filter::notch(50.0, 30.0, 250.0).unwrap(),
         [2.448706902454, 3.360497476628, 1.738072947129, 3.762519855222],
         [2.521599713917, 3.348884753391, 1.754437591125, 3.745702455824]),
    ];
    for (filter, causal, zero_phase) in cases {
        let mut from_rest = ndarray::concatenate![Axis(1), Array2::zeros((1, 1)), probe()];
        filter.apply_to_rows(&mut from_rest, Phase::Causal);
        let mut both_ways = probe().broadcast((11, 200)).unwrap().to_owned();
        filter.apply_to_rows(&mut both_ways, Phase::Zero);
        for (case, sample) in [0, 7, 60, 199].into_iter().enumerate() {
            assert!((from_rest[[0, sample + 1]] - causal[case]).abs() < 1e-9, "{filter:?}");
            assert!(both_ways.column(sample).iter().all(|v| (v - zero_phase[case]).abs() < 1e-9));
        }
    }
}

#[test]
fn resampling_matches_scipy_and_moves_events() {
    let recording = Recording::new(probe(), 250.0).unwrap();
    let recording = recording.with_events(vec![Event::new(51, "a"), Event::new(199, "b")]).unwrap();
    let cases = [
        (100.0, 80, [2.5696978, 0.8274497, 4.3515595], [20, 79]),
        (375.0, 300, [2.5015154, 3.5160170, 2.0225242], [77, 299]),
    ];
    for (rate, length, expected, events) in cases {
        let out = recording.resample(rate).unwrap();
        assert_eq!((out.data().ncols(), out.sample_rate()), (length, rate));
        for (sample, expected) in [0, 7, 60].into_iter().zip(expected) {
            // SciPy's phases differ in gain by up to 0.1%; ours do not.
            assert!((out.data()[[0, sample]] / expected - 1.0).abs() < 1e-3);
        }
        assert_eq!([out.events()[0].sample, out.events()[1].sample], events);
    }
}

#[test]
fn nothing_reaches_across_a_gap() {
    let step = Array2::from_shape_fn((2, 400), |(_, n)| if n < 200 { 7.0 } else { 1e6 });
    let mut recording = Recording::new(step, 100.0).unwrap().with_breaks(vec![200]).unwrap();
    let halved = recording.resample(50.0).unwrap();
    assert_eq!(halved.segments(), [0..100, 100..200]);
    assert_eq!((halved.data()[[0, 99]], halved.data()[[0, 100]]), (7.0, 1e6));

    let cut = recording.cut(&[5, 10, 150, 151, 205, 210, 351, 9999], -0.1, 0.5).unwrap();
    assert_eq!(cut.kept, [1, 2, 5]);
    assert_eq!((cut.epochs.data().dim(), cut.epochs.tmin()), ((3, 2, 60), -0.1));

    let band = Filter::butterworth(4, Band::Pass(1.0, 12.0), 100.0).unwrap();
    recording.filter(&band, Phase::Zero).unwrap();
    assert!(recording.data().iter().all(|&value| value == 0.0));
}

#[test]
fn the_average_reference_sums_to_zero() {
    let mut recording = P300Simulator::new().channels(3).blocks(1, 6).simulate().unwrap();
    let difference = &recording.data().row(0) - &recording.data().row(2);
    recording.rereference(&[0, 1, 2]).unwrap();
    assert!(recording.data().sum_axis(Axis(0)).iter().all(|sum| sum.abs() < 1e-18));
    let after = &recording.data().row(0) - &recording.data().row(2);
    assert!((after - difference).iter().all(|change| change.abs() < 1e-18));
}

#[test]
fn bins_and_crops_keep_track_of_time() {
    let time = Array3::from_shape_fn((1, 1, 20), |(_, _, n)| -0.5 + n as f64 / 10.0);
    let epochs =
        Epochs::new(time, 10.0, -0.5).unwrap().crop(0.0, 1.2).unwrap().average_bins(4).unwrap();
    assert_eq!(epochs.data().dim(), (1, 1, 3));
    for (index, time) in epochs.data().iter().enumerate() {
        assert!((epochs.tmin() + index as f64 / epochs.sample_rate() - time).abs() < 1e-12);
    }
}

#[test]
fn blinks_and_dead_channels_are_found_in_any_unit() {
    let recording = P300Simulator::new().blocks(1, 60).simulate().unwrap();
    let onsets: Vec<usize> = recording.events().iter().map(|event| event.sample).collect();
    let mut data = recording.cut(&onsets, 0.0, 0.8).unwrap().epochs.data().to_owned();
    data.slice_mut(s![17, 0, 50..90]).fill(1e-3);
    data.slice_mut(s![.., 5, ..]).fill(3e-4);
    for unit in [1e-7, 1.0, 1e6] {
        let epochs = Epochs::new(&data * unit, 250.0, 0.0).unwrap();
        let amplitudes = epochs.relative_amplitudes();
        assert_eq!((0..60).filter(|&trial| amplitudes[trial] > 3.0).collect::<Vec<_>>(), [17]);
        assert_eq!(epochs.dead_channels(), [5]);
    }
}

#[test]
fn the_simulator_is_seeded_coloured_and_correlated() {
    let simulate = |seed| P300Simulator::new().blocks(2, 120).seed(seed).simulate().unwrap();
    let recording = simulate(1);
    assert_eq!(recording.data(), simulate(1).data());
    assert_ne!(recording.data(), simulate(2).data());
    assert_eq!(recording.events().iter().filter(|event| event.label == "target").count(), 40);
    let data = recording.data();
    let power = data.row(3).dot(&data.row(3));
    assert!(data.row(3).slice(s![5..]).dot(&data.row(3).slice(s![..-5])) > 0.3 * power);
    assert!(data.row(3).dot(&data.row(4)) > 0.5 * power);
}

#[test]
fn bad_input_is_named() {
    let message = |error: Error| error.to_string();
    let too_high = Filter::butterworth(4, Band::Pass(1.0, 70.0), 128.0).unwrap_err();
    assert!(message(too_high).starts_with("70 Hz must lie"));
    assert!(Filter::butterworth(4, Band::Pass(12.0, 1.0), 128.0).is_err());
    assert!(Filter::butterworth(0, Band::LowPass(1.0), 128.0).is_err());
    let mut data = probe();
    data[[0, 33]] = f64::NAN;
    let recording = Recording::new(data, 250.0).unwrap();
    assert_eq!(message(recording.resample(100.0).unwrap_err()), "channel 0 holds NaN at sample 33");
    assert!(message(recording.cut(&[0], 0.5, 0.5).unwrap_err()).contains("is empty"));
    assert!(recording.cut(&[0], 0.0, 1e300).is_err());
}

#[test]
fn welch_matches_scipy_and_slides() {
    let whole = Welch::new().apply(&probe(), 100.0).unwrap();
    for (bin, expected) in
        [(0, 0.005407954822), (2, 0.14337356257), (9, 0.00265699774), (25, 0.002660906983)]
    {
        assert!((whole.power[[0, 0, bin]] - expected).abs() < 1e-10);
    }
    let welch = Welch::new().band(8.0, 30.0);
    let sliding = welch.clone().sliding(1.0, 0.25).apply(&probe(), 100.0).unwrap();
    assert_eq!(
        (sliding.power.dim(), sliding.frequencies[0], sliding.times[3]),
        ((5, 1, 12), 8.0, 1.25)
    );
    let fourth = welch.apply(&probe().slice(s![.., 75..175]), 100.0).unwrap();
    assert_eq!(sliding.power.slice(s![3..4, .., ..]), fourth.power);
}

#[test]
fn the_laplacian_takes_the_four_neighbours() {
    let names = ["C3..", "FC3", "EEG CP3-REF", "c1", "C5", "Oz", "T4"];
    let channels = names.map(|name| Channel::new(name, ChannelKind::Eeg)).to_vec();
    let [x, y, _] = channels[6].locate().unwrap();
    assert!(x > 0.08 && y.abs() < 1e-9);
    let data = ndarray::array![[5.0], [2.0], [2.0], [2.0], [2.0], [100.0], [100.0]];
    let mut recording = Recording::new(data, 100.0).unwrap();
    assert_eq!(recording.laplacian().unwrap_err(), Error::NoPosition { channel: "0".into() });
    recording = recording.with_channels(channels).unwrap();
    recording.laplacian().unwrap();
    assert!((recording.data()[[0, 0]] - 3.0).abs() < 1e-12);
}
