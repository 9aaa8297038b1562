//! `linfa-peer FOLDER TOLERANCE` solves each target at each λ, writes `x.npy` and prints the seconds.

use std::path::Path;
use std::time::Instant;

use linfa::prelude::*;
use linfa_elasticnet::ElasticNet;
use ndarray::{Array1, Array2, Axis};
use ndarray_npy::{read_npy, write_npy};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, folder, tolerance] = &arguments[..] else {
        return Err("usage: linfa-peer FOLDER TOLERANCE".into());
    };
    let (folder, tolerance) = (Path::new(folder), tolerance.parse()?);
    let a: Array2<f64> = read_npy(folder.join("a.npy"))?;
    let targets: Array2<f64> = read_npy(folder.join("y.npy"))?;
    let lambdas: Array1<f64> = read_npy(folder.join("lambdas.npy"))?;

    let mut x = Array2::zeros((a.ncols(), 0));
    let start = Instant::now();
    for y in targets.columns() {
        for lambda in &lambdas {
            let options =
                ElasticNet::lasso().penalty(lambda / a.nrows() as f64).with_intercept(false);
            let fit = options
                .tolerance(tolerance)
                .max_iterations(100_000)
                .fit(&DatasetBase::new(a.view(), y))?;
            x.push(Axis(1), fit.hyperplane().view())?;
        }
    }
    println!("{}", start.elapsed().as_secs_f64());
    Ok(write_npy(folder.join("x.npy"), &x)?)
}
