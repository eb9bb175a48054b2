using System.Buffers;
using System.Collections.Concurrent;
using Microsoft.AspNetCore.Connections;

namespace Qkd.Web;

/// <summary>The web server's buffers, through which keys pass in clear. They never move, and are wiped as they come back.</summary>
internal sealed class WipingPool : MemoryPool<byte>
{
    private const int BlockBytes = 4096, MostKept = 4096;

    private readonly ConcurrentQueue<byte[]> free = new();

    // Anything above this would be taken from the shared array pool, which wipes nothing.
    public override int MaxBufferSize => Array.MaxLength;

    public override IMemoryOwner<byte> Rent(int minBufferSize = -1) => new Lease(this,
        minBufferSize <= BlockBytes && free.TryDequeue(out byte[]? block) ? block : GC.AllocateArray<byte>(Math.Max(minBufferSize, BlockBytes), pinned: true));

    protected override void Dispose(bool disposing) => free.Clear();

    private void Return(byte[] block)
    {
        Array.Clear(block);
        if (block.Length == BlockBytes && free.Count < MostKept)
        {
            free.Enqueue(block);
        }
    }

    internal sealed class Factory : IMemoryPoolFactory<byte>
    {
        public MemoryPool<byte> Create(MemoryPoolOptions? options = null) => new WipingPool();
    }

    private sealed class Lease(WipingPool pool, byte[] block) : IMemoryOwner<byte>
    {
        private int returned;

        public Memory<byte> Memory => block;

        public void Dispose()
        {
            if (Interlocked.Exchange(ref returned, 1) == 0)
            {
                pool.Return(block);
            }
        }
    }
}
