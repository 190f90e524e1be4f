//! How close sampled scores, and the models that they give, come to exact ones.

use r2vfl::evaluate::{accuracy, balanced_accuracy};
use r2vfl::weighting::{Kernel, Sampling};
use r2vfl::{Rows, Rvfl};

use crate::harness::{Bench, Data, print_line};

const TRAIN: usize = 50_000;
const SHARES: [f64; 4] = [0.6, 0.3, 0.09, 0.01];

pub fn closeness(bench: &Bench) {
    if !bench.wants("sampling") {
        return;
    }
    print_line(format_args!(
        "\nsampled against exact scores: {TRAIN} rows, classes {SHARES:?}, 10% of the large ones flipped"
    ));
    print_line(format_args!(
        "columns model    mean |difference|  in the rarest  accuracy exact, sampled  balanced exact, sampled"
    ));
    for columns in [8, 32] {
        let data = Data::<f64>::with_shares(2 * TRAIN, columns, &SHARES);
        let (train, test) = data.values.split_at(TRAIN * columns);
        let [train, test] = [train, test].map(|values| Rows::row_major(values, columns).unwrap());
        let (mut labels, truth) = (data.labels[..TRAIN].to_vec(), &data.labels[TRAIN..]);
        labels
            .iter_mut()
            .step_by(10)
            .filter(|label| **label < 3)
            .for_each(|label| *label = (*label + 1) % 3);

        for (name, preset) in [("r2vfl_a", Rvfl::r2vfl_a()), ("r2vfl_m", Rvfl::r2vfl_m())] {
            let models = [Kernel::new().sampling(Sampling::Exact), Kernel::new()]
                .map(|kernel| preset.clone().kernel(kernel).fit(&train, &labels).unwrap());
            let [exact, sampled] = models.each_ref().map(|model| model.scores().unwrap());
            let gap = |from_class: usize| {
                let rows = (0..TRAIN).filter(|&row| labels[row] >= from_class);
                rows.clone().map(|row| (exact[row] - sampled[row]).abs()).sum::<f64>()
                    / rows.count() as f64
            };
            let predicted = models.each_ref().map(|model| model.predict(&test).unwrap());
            let plain = predicted.each_ref().map(|found| 100.0 * accuracy(truth, found).unwrap());
            let balanced =
                predicted.each_ref().map(|found| 100.0 * balanced_accuracy(truth, found).unwrap());
            print_line(format_args!(
                "{columns:7} {name} {:18.3} {:14.3}  {plain:9.2?}  {balanced:9.2?}",
                gap(0),
                gap(3)
            ));
        }
    }
}
