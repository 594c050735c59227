//! The variables of a Snort 3 configuration, which is a program in Lua.
//!
//! It is run in a sandbox that can only read the files which it includes. If it asks for anything else about its machine,
//! it may do otherwise on the sensor, so none of its variables is known.

use super::definition::{Definition, Holds};
use super::findings::{Findings, folder_of, locate};
use crate::text::lines;
use mlua::{HookTriggers, Lua, LuaOptions, StdLib, Table, Value, VmState};
use rexgate_diag::{Diagnostic, Place, printable};
use rexgate_files::TextFile;
use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// The stock configuration takes 3 ms and under 1 MiB.
const TIME_LIMIT: Duration = Duration::from_secs(3);
const MEMORY_LIMIT: usize = 64 << 20;
const STEPS_BETWEEN_CHECKS: u32 = 10_000;
/// These come with Snort and change no variable that is set before them.
const STOCK_FILES: [&str; 2] = ["snort_defaults.lua", "file_magic.lua"];
/// Takes the place of what Snort and LuaJIT provide. Its argument stops the run.
const SANDBOX: &str = include_str!("sandbox.lua");

#[derive(Default)]
struct Run {
    findings: Findings,
    /// Every file so far, and those of them that are running.
    files: Vec<Rc<TextFile>>,
    running: Vec<Rc<TextFile>>,
    /// Why no variable is known. It is kept here, since the program could catch an error.
    doubt: Option<Diagnostic>,
    fault: Option<Diagnostic>,
}

type Shared = Rc<RefCell<Run>>;

/// The line that the innermost file is at.
fn place(lua: &Lua, run: &Run) -> Place {
    let file = &run.running[run.running.len() - 1];
    let frames = (0..).map_while(|level| {
        lua.inspect_stack(level, |frame| {
            frame.current_line().filter(|_| frame.source().source.as_deref() != Some("=sandbox"))
        })
    });
    file.place_of_line(frames.flatten().next().unwrap_or(1).clamp(1, file.line(file.text.len())))
}

fn execute(lua: &Lua, run: &Shared, file: TextFile) -> mlua::Result<Value> {
    let file = Rc::new(file);
    run.borrow_mut().files.push(file.clone());
    run.borrow_mut().running.push(file.clone());
    let chunk = lua.load(&file.text[..]).set_name(format!("@{}", file.shown));
    let result = chunk.set_mode(mlua::chunk::ChunkMode::Text).call(());
    if let Err(mlua::Error::SyntaxError { message, .. }) = &result {
        run.borrow_mut().fault.get_or_insert(Diagnostic::error(message, "check it with `snort -c`"));
    }
    run.borrow_mut().running.pop();
    result
}

fn include(lua: &Lua, shared: &Shared, name: &str) -> mlua::Result<Value> {
    let mut run = shared.borrow_mut();
    let place = place(lua, &run);
    let found = run.running.iter().rev().find_map(|file| locate(&folder_of(file), name));
    let Some(path) = found else {
        let mut missing = Findings::default();
        missing.miss(name, place);
        if STOCK_FILES.iter().any(|stock| Path::new(name).ends_with(stock)) {
            run.findings.warnings.extend(missing.warnings);
        } else {
            run.doubt = run.doubt.take().or(missing.warnings.pop());
        }
        return Ok(Value::Nil);
    };
    let depth = run.running.len();
    let file =
        run.findings.include(&path, depth, &place).inspect_err(|fault| run.fault = Some(fault.clone()));
    drop(run);
    execute(lua, shared, file.map_err(mlua::Error::runtime)?)
}

fn doubt(cause: &str) -> Diagnostic {
    Diagnostic::warning(format!("{cause}, so its variables match everything"), "set them with --var")
}

fn out_of_bounds(name: &str) -> Diagnostic {
    let seconds = TIME_LIMIT.as_secs();
    let mebibytes = MEMORY_LIMIT >> 20;
    let cause = format!("{name} runs for more than {seconds} s, or takes more than {mebibytes} MiB");
    Diagnostic::error(cause, "look for an endless loop, or set the variables with --var")
}

fn sandbox(run: &Shared, deadline: Instant) -> mlua::Result<Lua> {
    let lua = Lua::new_with(StdLib::STRING | StdLib::TABLE | StdLib::MATH, LuaOptions::default())?;
    lua.set_memory_limit(MEMORY_LIMIT)?;
    lua.set_hook(HookTriggers::new().every_nth_instruction(STEPS_BETWEEN_CHECKS), move |_, _| {
        if Instant::now() < deadline {
            Ok(VmState::Continue)
        } else {
            Err(mlua::Error::runtime("out of time"))
        }
    })?;
    let shared = run.clone();
    lua.globals()
        .set("include", lua.create_function(move |lua, name: String| include(lua, &shared, &name))?)?;
    let shared = run.clone();
    let stop = lua.create_function(move |lua, what: String| -> mlua::Result<()> {
        let cause = format!("the configuration depends on {}, which only its sensor knows", printable(&what));
        let warning = doubt(&cause).at(place(lua, &shared.borrow()));
        shared.borrow_mut().doubt.get_or_insert(warning);
        Err(mlua::Error::runtime(cause))
    })?;
    lua.load(SANDBOX).set_name("=sandbox").call::<()>(stop)?;
    Ok(lua)
}

/// The last line that gives `name` a text of its own, or else the first line.
fn place_of(name: &str, files: &[Rc<TextFile>]) -> Place {
    let assigns = |line: &[u8]| {
        let rest = line.strip_prefix(name.as_bytes()).and_then(|rest| rest.trim_ascii().strip_prefix(b"="));
        rest.is_some_and(|value| !value.trim_ascii().starts_with(name.as_bytes()))
    };
    let in_file = |file: &Rc<TextFile>| {
        let (offset, _) = lines(&file.text).filter(|line| assigns(line.1)).last()?;
        Some(file.place_of_line(file.line(offset)))
    };
    files.iter().rev().find_map(in_file).unwrap_or_else(|| files[0].place_of_line(1))
}

/// Older versions of Snort take the globals, and later ones the table that `ips` names, which so comes last.
fn definitions(lua: &Lua, files: &[Rc<TextFile>]) -> Vec<Definition> {
    let mut tables = vec![(Some(lua.globals()), None)];
    for path in [&["default_variables"][..], &["ips", "variables"]] {
        for (group, holds) in
            [("nets", Holds::Addresses), ("ports", Holds::Ports), ("paths", Holds::Anything)]
        {
            let table = path
                .iter()
                .chain([&group])
                .try_fold(lua.globals(), |table, key| table.raw_get::<Table>(*key));
            tables.push((table.ok(), Some(holds)));
        }
    }
    let mut definitions = Vec::new();
    for (table, declared) in tables {
        let text = |value: Value| lua.coerce_string(value).ok().flatten().map(|text| text.to_string_lossy());
        let pairs = table.iter().flat_map(Table::pairs).flatten();
        let mut texts: Vec<(String, String)> =
            pairs.filter_map(|(name, value)| text(name).zip(text(value))).collect();
        texts.retain(|(name, _)| {
            declared.is_some() || !(name.contains(char::is_lowercase) || name.starts_with('_'))
        });
        texts.sort();
        for (name, value) in texts {
            let is_for_headers = ["_NET", "_SERVERS", "_PORTS"].iter().any(|end| name.ends_with(end));
            let holds = declared.unwrap_or(if is_for_headers { Holds::Either } else { Holds::Anything });
            let mut definition = Definition::new(&name, &value, holds, place_of(&name, files));
            definition.is_known = !value.trim().is_empty();
            definitions.push(definition);
        }
    }
    definitions
}

fn run(files: Vec<TextFile>, deadline: Instant) -> Result<Findings, Diagnostic> {
    let name = files[0].shown.clone();
    let shared = Shared::default();
    let lua = sandbox(&shared, deadline).map_err(|_| out_of_bounds(&name))?;
    let result = files.into_iter().try_for_each(|file| execute(&lua, &shared, file).map(drop));
    let Run { mut findings, files, doubt: known_doubt, fault, .. } = shared.take();
    let failure = result.err().map(|error| error.to_string());
    if Instant::now() >= deadline || failure.as_ref().is_some_and(|text| text.contains("not enough memory")) {
        return Err(out_of_bounds(&name));
    }
    fault.map_or(Ok(()), Err)?;
    let failed = |text: String| {
        doubt(&format!("the configuration fails here ({})", text.lines().next().unwrap_or_default()))
    };
    let warning = known_doubt.or(failure.map(failed));
    findings.definitions = definitions(&lua, &files);
    findings.definitions.iter_mut().for_each(|definition| definition.is_known &= warning.is_none());
    findings.warnings.extend(warning);
    Ok(findings)
}

/// Runs `files` one after the other, so that each can use what the earlier ones have set.
pub(super) fn read(files: Vec<TextFile>) -> Result<Findings, Diagnostic> {
    let name = files[0].shown.clone();
    let deadline = Instant::now() + TIME_LIMIT;
    // The hook does not see into a match of a Lua pattern or a finalizer, so only another thread can give up on those.
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(run(files, deadline)).ok());
    receiver.recv_timeout(2 * TIME_LIMIT).unwrap_or_else(|_| Err(out_of_bounds(&name)))
}
