//! How much memory the system allows. Only Linux is asked; elsewhere the limit is where an allocation fails.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ceiling {
    pub bytes: u64,
    /// Who has set it, in words that follow "the bytes that".
    pub origin: &'static str,
}

/// The least of what the machine, the control groups and `ulimit` allow. `read` gives the text of a system file.
pub fn least(read: &impl Fn(&Path) -> Option<String>) -> Option<Ceiling> {
    let meminfo = read(Path::new("/proc/meminfo")).unwrap_or_default();
    let machine =
        number_after(&meminfo, "MemAvailable:").map(|free| free + number_after(&meminfo, "SwapFree:").unwrap_or(0));
    let machine = machine.map(|kibibytes| Ceiling { bytes: kibibytes << 10, origin: "the machine had free" });
    let group = control_group(read).map(|bytes| Ceiling { bytes, origin: "the control group allows" });
    [machine, group, ulimit(read)].into_iter().flatten().min_by_key(|ceiling| ceiling.bytes)
}

/// The limit on address space. It counts what is only reserved too, so an allocation may fail well below it.
pub fn ulimit(read: &impl Fn(&Path) -> Option<String>) -> Option<Ceiling> {
    let limits = read(Path::new("/proc/self/limits"))?;
    let bytes =
        ["Max address space", "Max data size"].into_iter().filter_map(|name| number_after(&limits, name)).min()?;
    Some(Ceiling { bytes, origin: "ulimit allows" })
}

/// A group is held to the limits of those above it too. In a container, only the top one may be visible.
fn control_group(read: &impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let texts = Path::new(group).ancestors().filter_map(|group| read(&Path::new(root).join(group).join(file)));
        texts.filter_map(|text| text.trim().parse().ok()).min()
    };
    read(Path::new("/proc/self/cgroup"))?.lines().filter_map(limit).min()
}

fn number_after(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn least_of(files: &[(&str, &str)]) -> Option<(u64, &'static str)> {
        let read = |path: &Path| files.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.to_owned());
        least(&read).map(|ceiling| (ceiling.bytes, ceiling.origin))
    }

    #[test]
    fn the_least_limit_counts() {
        let machine = ("/proc/meminfo", "MemTotal: 90 kB\nMemAvailable:   7 kB\nSwapFree: 1 kB\n");
        let limits =
            ("/proc/self/limits", "Max data size  unlimited  unlimited\nMax address space  5000  6000  bytes\n");
        let old = [
            ("/proc/self/cgroup", "5:cpu:/x\n4:memory:/a/b\n"),
            ("/sys/fs/cgroup/memory/a/memory.limit_in_bytes", "900\n"),
        ];
        let new = [
            ("/proc/self/cgroup", "0::/a\n"),
            ("/sys/fs/cgroup/a/memory.max", "max\n"),
            ("/sys/fs/cgroup/memory.max", "800\n"),
        ];
        assert_eq!(least_of(&[]), None);
        assert_eq!(least_of(&[machine, new[0], new[1]]), Some((8192, "the machine had free")));
        assert_eq!(least_of(&[machine, limits]), Some((5000, "ulimit allows")));
        assert_eq!(least_of(&[machine, limits, old[0], old[1]]), Some((900, "the control group allows")));
        assert_eq!(least_of(&new), Some((800, "the control group allows")));
    }
}
