use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::ptr::null_mut;

use crate::desk::Desk;

const GAME: &str = "win(X) :- move(X,Y), not win(Y). move(a,b). DL[Player](a).";

/// The side of a pseudo-terminal that a person has.
struct Terminal(File);

impl Terminal {
    /// Also gives the program's side.
    fn open() -> (Self, File) {
        let (mut ours, mut theirs) = (0, 0);
        // SAFETY: the null arguments are optional, and nothing else owns the new descriptors.
        unsafe {
            assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null_mut(), null_mut()), 0);
            for descriptor in [ours, theirs] {
                libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
            }
            (Self(File::from_raw_fd(ours)), File::from_raw_fd(theirs))
        }
    }

    /// Types keys, and gives what is shown up to the first `prompt` on a later line.
    fn enter(&mut self, keys: &str, prompt: &str) -> String {
        self.0.write_all(keys.as_bytes()).unwrap();
        let mut shown = String::new();
        while !shown.split_once('\n').is_some_and(|(_, later)| later.contains(prompt)) {
            let mut byte = [0];
            self.0.read_exact(&mut byte).unwrap_or_else(|error| panic!("{error} after {shown:?}"));
            shown.push(byte[0].into());
        }
        shown
    }
}

#[test]
fn the_prompt_completes_commits_explains_and_remembers() {
    let desk = Desk::with("a.dlp", GAME);
    let converse = |turns: &[(&str, &str)]| {
        let ((mut terminal, theirs), mut command) = (Terminal::open(), desk.command("stream a.dlp"));
        command.env("TERM", "xterm").stdin(theirs.try_clone().unwrap()).stdout(theirs.try_clone().unwrap());
        let mut child = command.stderr(theirs).spawn().unwrap();
        drop(command);
        terminal.enter("", "> ");
        for (keys, expected) in turns {
            let shown = terminal.enter(keys, "> ");
            assert!(shown.contains(expected), "{keys:?} shows {shown:?}");
        }
        terminal.0.write_all(b"\x04").unwrap();
        assert!(child.wait().unwrap().success());
    };
    converse(&[
        ("help\r", "explain an atom"),
        ("+ mo\tb,c).\r", "uncommitted"),
        ("+ move(d,e).\x03", "wellspring"),
        ("+ mo\tb,c).\r", "uncommitted"),
        ("commit.\r", "\x1b[31m- win(a)."),
        ("- win(A) :- move(A,B). commit.\r", "removing it does nothing"),
        // The lint's own `--> ` has ended that turn early.
        ("", "commit 2."),
        ("why win(b).\r", "win(b) is true"),
        ("?- DL[Pl\t](X).\r", "X = a."),
    ]);
    converse(&[("\x1b[A\r", "X = a.")]);
}

#[test]
fn an_interrupted_search_ends_its_result_before_the_error() {
    let desk = Desk::with("a.dlp", "{ p(1..60) }. #show.");
    let ((mut terminal, theirs), mut command) =
        (Terminal::open(), desk.command("solve a.dlp -n 0 --workers 1"));
    let mut child = command.stdout(theirs.try_clone().unwrap()).stderr(theirs).spawn().unwrap();
    drop(command);
    terminal.enter("", "Answer: 2");
    // SAFETY: the child has not been waited for, so the number is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGINT) }, 0);
    let mut shown = Vec::new();
    // A terminal that the program has left gives an error in place of its end.
    _ = terminal.0.read_to_end(&mut shown);
    let shown = String::from_utf8_lossy(&shown);
    let (_, last) = shown.split_once("SATISFIABLE\r\n% incomplete").unwrap();
    assert!(last.contains("interrupted"), "{last}");
    assert_eq!(child.wait().unwrap().code(), Some(3));
}
