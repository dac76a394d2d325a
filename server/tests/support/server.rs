use std::{
    fs::{self, File},
    io::{BufRead, BufReader},
    process::{Child, Command, Output, Stdio},
};

use tempfile::TempDir;
use weir_service::{SecretKey, Service, Settings};

use super::{Browser, database::TestDatabase};

pub const SECRET_KEY: &str = "a secret key that is only for these tests";
pub const ADMIN: &str = "admin";
pub const PASSWORD: &str = "the tests' own password";
pub const ADMIN_KEY_ID: &str = "AKIAJADMINISTRATORQQ";
pub const ADMIN_KEY_SECRET: &str = "the-administrators-key-secret";

pub const WITH_ADMIN: [(&str, &str); 4] = [
    ("WEIR_ADMIN_USER", ADMIN),
    ("WEIR_ADMIN_PASSWORD", PASSWORD),
    ("WEIR_ADMIN_ACCESS_KEY_ID", ADMIN_KEY_ID),
    ("WEIR_ADMIN_SECRET_ACCESS_KEY", ADMIN_KEY_SECRET),
];

/// The binary, out of reach of the developer's own settings and store.
pub fn weir(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_weir"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("WEIR_")) {
        command.env_remove(name);
    }
    command.args(arguments).env("WEIR_LISTEN", "127.0.0.1:0").stdin(Stdio::null());
    command
}

/// `weir serve`, until this is dropped.
pub struct Process {
    child: Child,
    log_folder: TempDir,
    /// Such as `http://127.0.0.1:41234`.
    pub url: String,
    /// What it printed before it listened.
    pub greeting: String,
}

impl Process {
    /// The error is what a process that would not start wrote to standard error.
    pub fn start(command: &mut Command) -> Result<Self, String> {
        let log_folder = TempDir::new().unwrap();
        let log = File::create(log_folder.path().join("log")).unwrap();
        let mut child = command.stdout(Stdio::piped()).stderr(log).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut process = Self { child, log_folder, url: String::new(), greeting: String::new() };
        for line in lines.map(Result::unwrap) {
            if let Some(url) = line.strip_prefix("Weir is listening on ") {
                process.url = url.to_owned();
                return Ok(process);
            }
            process.greeting += &format!("{line}\n");
        }
        assert!(!process.child.wait().unwrap().success());
        Err(process.log())
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.log_folder.path().join("log")).unwrap()
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, name: &str) {
        assert!(Command::new("bash").args(["-c", &format!("kill -{name} {}", self.id())]).status().unwrap().success());
    }

    pub fn wait(&mut self) -> std::process::ExitStatus {
        self.child.wait().unwrap()
    }

    pub fn browser(&self) -> Browser {
        Browser::new(&self.url)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// A server on SQLite, or on PostgreSQL when `TEST_POSTGRES_URL` is set.
pub struct Server {
    pub process: Process,
    pub database: TestDatabase,
    variables: Vec<(String, String)>,
    _data_folder: TempDir,
}

impl std::ops::Deref for Server {
    type Target = Process;

    fn deref(&self) -> &Process {
        &self.process
    }
}

impl Server {
    /// With [`ADMIN`], who has a password and a key.
    pub async fn start() -> Self {
        Self::start_with(&[]).await
    }

    pub async fn start_with(variables: &[(&str, &str)]) -> Self {
        Self::start_empty(&[&WITH_ADMIN, variables].concat()).await
    }

    pub async fn start_empty(variables: &[(&str, &str)]) -> Self {
        let database = TestDatabase::new().await;
        let (url, folder) = (database.url(), TempDir::new().unwrap());
        let data_dir = folder.path().to_str().unwrap();
        let store = [("WEIR_DATABASE_URL", url.as_str()), ("WEIR_SECRET_KEY", SECRET_KEY), ("WEIR_DATA_DIR", data_dir)];
        let variables: Vec<_> =
            store.iter().chain(variables).map(|(name, value)| (name.to_string(), value.to_string())).collect();
        Self {
            process: Process::start(weir(&["serve"]).envs(variables.clone())).unwrap(),
            database,
            variables,
            _data_folder: folder,
        }
    }

    /// The binary, set up for the same store.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = weir(arguments);
        command.envs(self.variables.clone());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// Kills the process, and starts another on a new port.
    pub fn restart(&mut self) {
        self.process.child.kill().unwrap();
        self.process = Process::start(&mut self.command(&["serve"])).unwrap();
    }

    /// The same store, opened beside the server.
    pub async fn service(&self) -> Service {
        Service::open(Settings::new(self.database.address(), SecretKey::new(SECRET_KEY.into()).unwrap())).await.unwrap()
    }

    pub async fn admin(&self) -> Browser {
        let browser = self.browser();
        browser.post("/login", &[("name", ADMIN), ("password", PASSWORD)]).await.expect(303);
        browser
    }

    /// Signs in with a key, which spares a password's hash.
    pub async fn sign_in_with_key(&self, id: &str, secret: &str) -> Browser {
        let browser = self.browser();
        browser.post("/login?with=key", &[("access_key_id", id), ("secret_access_key", secret)]).await.expect(303);
        browser
    }
}

/// Waits for what another process does in its own time. The limit only keeps a failing test from hanging.
pub async fn eventually(is_so: impl AsyncFn() -> bool) {
    for _ in 0..3000 {
        if is_so().await {
            return;
        }
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
    }
    panic!("it never came to that");
}

/// The path of the one-time link in what a command printed, or in a page.
pub fn link_in(text: &str, start: &str) -> String {
    let at = text.find(start).unwrap_or_else(|| panic!("no {start} in {text}"));
    text.split_at(at).1.split(['\n', '"', '<']).next().unwrap().to_owned()
}
