// These tests mostly wait for a socket, a disk or a retry, so more of them fit than there are cores.
[assembly: CollectionBehavior(MaxParallelThreads = 4)]
