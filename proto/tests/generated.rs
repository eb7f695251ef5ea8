//! Keeps `src/generated/` in step with `dpda/v1/*.proto`.
//!
//! The generated code is committed, which spares every build the generator and its 30 crates.

use std::error::Error;
use std::fs;
use std::path::Path;

const CODE: &str = "dpda.v1.rs";
const DESCRIPTORS: &str = "descriptors.bin";

fn generate(out: &Path) -> Result<(), Box<dyn Error>> {
    let files = ["agent", "device", "orchestrator", "saved"];
    let files = protox::compile(files.map(|name| format!("dpda/v1/{name}.proto")), ["."])?;
    fs::write(out.join(DESCRIPTORS), prost::Message::encode_to_vec(&files))?;
    tonic_prost_build::configure()
        .out_dir(out)
        .bytes(".dpda.v1.Message")
        .bytes(".dpda.v1.Poll")
        .boxed(".dpda.v1.Envelope.message")
        .boxed(".dpda.v1.Envelope.notice")
        .btree_map(".")
        .compile_fds(files)?;
    Ok(())
}

/// After a change to a `.proto` file this fails once, and writes the new code.
#[test]
fn the_generated_code_is_current() -> Result<(), Box<dyn Error>> {
    let (fresh, committed) = (tempfile::tempdir()?, Path::new("src/generated"));
    generate(fresh.path())?;
    let mut stale = Vec::new();
    for name in [CODE, DESCRIPTORS] {
        let content = fs::read(fresh.path().join(name))?;
        if fs::read(committed.join(name))? != content {
            fs::write(committed.join(name), content)?;
            stale.push(name);
        }
    }
    assert!(stale.is_empty(), "{stale:?} in {committed:?} were out of date, and are now rewritten");
    Ok(())
}
