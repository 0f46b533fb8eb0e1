//! QuickXplain: a minimal sufficient subset in about `k log(n/k)` tests, where it has `k` of `n` items.

use crate::diagnostic::Result;

/// Must be monotone. Successive calls share their first items, which an incremental reasoner can exploit.
type Test<'a> = &'a mut dyn FnMut(&[usize]) -> Result<bool>;

/// A minimal subset that suffices, of items that together do. Earlier items are preferred.
pub fn minimise(items: &[usize], suffice: Test) -> Result<Vec<usize>> {
    let mut kept = Vec::new();
    if !items.is_empty() && !suffice(&[])? {
        keep_needed(items, &mut kept, suffice)?;
    }
    Ok(kept)
}

/// Adds to `kept`, which does not suffice alone, a minimal subset of `items` with which it does.
fn keep_needed(items: &[usize], kept: &mut Vec<usize>, suffice: Test) -> Result<()> {
    if items.len() <= 1 {
        kept.extend(items);
        return Ok(());
    }
    let ((first, second), start) = (items.split_at(items.len() / 2), kept.len());
    kept.extend(first);
    let needs_second = !suffice(kept)?;
    if needs_second {
        keep_needed(second, kept, suffice)?;
    }
    kept.drain(start..start + first.len());
    if !needs_second || !suffice(kept)? {
        keep_needed(first, kept, suffice)?;
    }
    Ok(())
}
