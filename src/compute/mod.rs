pub(crate) mod draws;
