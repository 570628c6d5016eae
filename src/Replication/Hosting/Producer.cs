using Akka.Actor;

namespace Replication;

/// <summary>Makes an actor by calling its constructor. Akka's usual way compiles an expression, which slows every start.</summary>
internal sealed class Producer<TActor>(Func<TActor> create) : IIndirectActorProducer
    where TActor : ActorBase
{
    public Type ActorType => typeof(TActor);

    public ActorBase Produce() => create();

    public void Release(ActorBase actor)
    {
    }
}
