//! Text in fixed-size fields.

/// Copies `text` to the start of `field` and returns its length; none if it does not fit.
pub(super) fn write(field: &mut [u8], text: &str) -> Option<u8> {
    field.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
    u8::try_from(text.len()).ok()
}

/// The text that [`write`] stored.
pub(super) fn read(field: &[u8], length: u8) -> &str {
    let bytes = field.get(..length.into()).unwrap_or_default();
    core::str::from_utf8(bytes).unwrap_or_default()
}
