"""What the library costs, and how accurate it is."""
