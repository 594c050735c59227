//! The number that all stages know a signature by.

index_vec::define_index_type! {
    /// A signature's place in its set, which is the index in its reports. The causes of `unchecked` follow the
    /// signatures.
    pub struct SignatureId = u32;
    DISPLAY_FORMAT = "{}";
}
