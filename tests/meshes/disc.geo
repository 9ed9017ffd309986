SetFactory("OpenCASCADE");
Disk(1) = {0.5, 0.5, 0, 0.55};
Mesh.MeshSizeMax = 0.06;
