//! Workers as real processes on loopback. Each is this test binary again, so none can be stale.

use std::fs::{self, File};
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;
use std::{env, thread};

use r2vfl::{Rvfl, Table};
use tempfile::TempDir;

use super::*;

const FLAGS: &str = "CLUSTER_TEST_FLAGS";
const STALL: &str = "CLUSTER_TEST_STALL";

#[test]
#[ignore = "the other tests start it, as a worker"]
fn worker() {
    let Ok(flags) = env::var(FLAGS) else { return };
    let arguments = Arguments::parse_from(flags.split(' '));
    if env::var_os(STALL).is_none() {
        return assert!(common::run(|_| run(arguments)) == ExitCode::SUCCESS);
    }
    let stalled = arguments.network.clone().run(move |link| {
        agree(&arguments, link)?;
        eprintln!("stalled");
        thread::sleep(Duration::from_secs(120));
        Ok(())
    });
    stalled.unwrap();
}

struct Cluster {
    directory: TempDir,
    hosts: String,
    /// One cluster at a time, so that none can take a port that another has just chosen.
    _turn: MutexGuard<'static, ()>,
}

struct Worker {
    child: Child,
    log: PathBuf,
}

impl Cluster {
    /// Two synthetic shards, each with a class and a category that the other lacks.
    fn new() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let row = |i: usize| {
            let (class, noise) = (i / 200, |step| (i * step % 101) as f64 / 101.0);
            let (x, y) = (class as f64 + 1.5 * noise(37), 100.0 * noise(59));
            format!("{x},{y},{},c{class}\n", ["red", "green", "blue"][i % 2 + i / 300])
        };
        let directory = tempfile::tempdir().unwrap();
        for (name, rows) in [("0.csv", 0..300), ("1.csv", 300..600), ("all.csv", 0..600)] {
            let text = format!("x,y,colour,class\n{}", rows.map(row).collect::<String>());
            fs::write(directory.path().join(name), text).unwrap();
        }
        let ports = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let hosts = ports.map(|port| port.local_addr().unwrap().to_string()).join(",");
        Self { directory, hosts, _turn }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    fn flags(&self, worker: usize, more: &str) -> String {
        let common = "--save model --hidden 20 --gamma 10 --batch 64";
        format!("cluster {worker}.csv --worker {worker} --hosts {} {common} {more}", self.hosts)
    }

    fn start(&self, worker: usize, more: &str, stalls: bool) -> Worker {
        let log = self.path(&format!("{worker}.log"));
        let child = Command::new(env::current_exe().unwrap())
            .args(["--exact", "tests::worker", "--ignored", "--nocapture"])
            .env(FLAGS, self.flags(worker, more))
            .envs(stalls.then_some((STALL, "1")))
            .current_dir(&self.directory)
            .stdout(Stdio::null())
            .stderr(File::create(&log).unwrap())
            .spawn();
        Worker { child: child.unwrap(), log }
    }

    fn train(&self, more: &str) -> Classifier<String> {
        for mut worker in [0, 1].map(|worker| self.start(worker, more, false)) {
            assert!(worker.succeeds(), "{}", worker.said());
        }
        Classifier::load(self.path("model")).unwrap()
    }

    fn assert_fails(&self, worker: &mut Worker, message: &str) {
        assert!(!worker.succeeds());
        assert!(worker.said().contains(message), "{}", worker.said());
        assert!(!self.path("model").exists());
    }
}

impl Worker {
    fn said(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    fn wait_for<V>(&mut self, event: impl Fn(&mut Self) -> Option<V>) -> V {
        let seen = (0..3000).find_map(|_| {
            thread::sleep(Duration::from_millis(20));
            event(self)
        });
        seen.unwrap_or_else(|| panic!("the worker hangs, after: {}", self.said()))
    }

    fn succeeds(&mut self) -> bool {
        self.wait_for(|worker| worker.child.try_wait().unwrap()).success()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}

fn assert_close(found: &Classifier<String>, expected: &Classifier<String>, rows: &Table) {
    assert_eq!(found.classes(), expected.classes());
    let gap = found.decision_values(rows).unwrap() - expected.decision_values(rows).unwrap();
    assert!(gap.norm_max() < 1e-9, "{}", gap.norm_max());
}

#[test]
fn two_processes_give_the_model_of_one() -> Result {
    let cluster = Cluster::new();
    let table = Table::read_csv(cluster.path("all.csv"))?;

    // With every row in the reference and no weighting, that model is the plain fit.
    let whole = Rvfl::rvfl().nodes(20).gamma(10.0).fit_table(&table, "class")?;
    let merged = cluster.train("--model rvfl");
    assert_close(&merged, &whole, &table);
    assert_eq!(merged.schema().unwrap().to_string(), whole.schema().unwrap().to_string());

    let robust = "--model r2vfl-m --reference 150";
    let streaming = Arguments::try_parse_from(cluster.flags(0, robust).split(' '))?.streaming;
    let layout = streaming.layout(&cluster.path("0.csv"))?;
    let mut sample = streaming.sample((0, &cluster.path("0.csv")), &layout, |_| {})?;
    sample.merge(streaming.sample((1, &cluster.path("1.csv")), &layout, |_| {})?);
    let mut stream = streaming.start(&sample, &layout)?;
    stream.add(&table)?;
    assert_close(&cluster.train(robust), &stream.solve()?, &table);
    Ok(())
}

#[test]
fn a_worker_that_is_killed_ends_the_run_without_a_model() {
    let cluster = Cluster::new();
    let [mut leader, mut other] =
        [0, 1].map(|worker| cluster.start(worker, "--seed 1", worker == 1));
    other.wait_for(|other| other.said().contains("stalled").then_some(()));
    drop(other);
    cluster.assert_fails(&mut leader, "error: lost another worker");
}

#[test]
fn a_worker_that_falls_silent_or_never_starts_ends_the_run() {
    let cluster = Cluster::new();
    cluster.assert_fails(&mut cluster.start(0, "--connect-timeout 1", false), "not every worker");
    let _silent = cluster.start(1, "--seed 0", true);
    cluster.assert_fails(&mut cluster.start(0, "--timeout 1", false), "silent for 1 s");
}

#[test]
fn a_bad_shard_or_other_settings_end_the_run() {
    let cluster = Cluster::new();
    fs::write(cluster.path("1.csv"), "x,y,colour,class\n1,2,red,c0\n1,oops,red,c1\n").unwrap();
    for (flags, message) in
        [("--model r2vfl-m", "1.csv, line 3"), ("--model rvfl", "other settings")]
    {
        let mut leader = cluster.start(0, "--model r2vfl-m", false);
        cluster.assert_fails(&mut cluster.start(1, flags, false), message);
        cluster.assert_fails(&mut leader, "error: lost another worker");
    }
}
